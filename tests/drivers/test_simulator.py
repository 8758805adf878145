import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks, welch

from rtscreen.core.markers import Marker
from rtscreen.core.montages import BY_SIZE, CAP19
from rtscreen.core.signals import Chunk
from rtscreen.streams.driver import make_driver
from rtscreen_drivers.simulator.eeg import SimulatedEeg
from rtscreen_drivers.simulator.participant import SimulatedParticipant, Traits

SFREQ = 250


def rest(seed=0, closed=True, names=CAP19, seconds=60, **settings):
    eeg = SimulatedEeg(names, SFREQ, seed, **settings)
    eeg.eyes_closed = closed
    return dict(zip(names, eeg(seconds * SFREQ), strict=True))


def power(signal, low_hz, high_hz):
    hz, density = welch(signal, SFREQ, nperseg=2 * SFREQ)
    return density[(hz >= low_hz) & (hz <= high_hz)].mean()


@pytest.mark.parametrize("seed", range(3))
def test_the_background_falls_as_one_over_f(seed):
    hz, density = welch(rest(seed)["Fz"], SFREQ, nperseg=2 * SFREQ)
    clear = ((hz >= 2) & (hz <= 6)) | ((hz >= 16) & (hz <= 40))
    assert -1.7 < np.polyfit(np.log(hz[clear]), np.log(density[clear]), 1)[0] < -1.0


def test_alpha_is_posterior_and_follows_the_eyes():
    closed, opened = rest(), rest(closed=False)
    assert power(closed["O1"], 8, 12) > 4 * max(power(opened["O1"], 8, 12), power(closed["Fp1"], 8, 12))


def test_blinks_are_frontal_and_need_open_eyes():
    def blinks(signal):
        return len(find_peaks(signal, height=80, distance=SFREQ // 2)[0])

    opened = rest(closed=False)
    assert 6 <= blinks(opened["Fp1"]) <= 20
    assert blinks(opened["O1"]) == blinks(rest()["Fp1"]) == 0


@pytest.mark.parametrize(("hz", "other_hz"), [(50, 60), (60, 50)])
def test_mains_hum_is_where_it_is_asked_for(hz, other_hz):
    signal = rest(mains_hz=hz)["Cz"]
    assert power(signal, hz, hz) > 5 * power(signal, other_hz, other_hz)


def test_neighbours_share_more_than_distant_electrodes():
    eeg = rest()
    near, far = (np.corrcoef(eeg["F3"], eeg[name])[0, 1] for name in ("Fz", "P8"))
    assert 0.95 > near > far + 0.2


@pytest.mark.slow
@given(st.lists(st.integers(1, 999), max_size=8, unique=True))
def test_chunk_sizes_never_change_the_signal(cuts):
    whole, pieces = (SimulatedEeg(BY_SIZE[3], SFREQ, 5) for _ in range(2))
    whole.eyes_closed = pieces.eyes_closed = False
    sizes = np.diff([0, *sorted(cuts), 1000])
    np.testing.assert_allclose(np.hstack([pieces(size) for size in sizes]), whole(1000), atol=1e-9)


def test_each_seed_keeps_its_own_resting_signal():
    """Site references are made from these signals, so they must never change."""
    np.testing.assert_allclose(rest(seconds=2)["Cz"][[0, 250, 499]], [-9.385, -2.5364, 14.6169], atol=1e-3)
    assert abs(np.corrcoef(rest(1)["Cz"], rest(2)["Cz"])[0, 1]) < 0.1


def acted_by_driver(size, markers, samples):
    driver = make_driver(f"simulator:{size}", {"speed": 100, "seed": 2})
    layout, items, origins = driver.open(), [], []

    def script(start, end):
        origins.append(start)
        due = [Marker(origins[0] + time, text) for time, text in markers]
        return [marker for marker in due if start <= marker.time < end]

    driver.perform(script)
    try:
        while sum(len(item) for item in items if isinstance(item, Chunk)) < samples:
            items += driver.read()
    finally:
        driver.close()
    return layout, np.hstack([item.data for item in items if isinstance(item, Chunk)])[:, :samples]


@pytest.mark.parametrize("size", sorted(BY_SIZE))
@pytest.mark.slow
def test_every_cap_gives_its_seeds_rest_until_a_block_opens_the_eyes(size):
    layout, data = acted_by_driver(size, [(1.0, "block/start/music"), (4.0, "block/start/eyes-open")], 1500)
    expected = np.array(list(rest(2, names=BY_SIZE[size], seconds=6).values()))
    assert (layout.ch_names, layout.simulated) == (BY_SIZE[size], True)
    assert ((expected.std(axis=1) > 8) & (expected.std(axis=1) < 50)).all()
    np.testing.assert_allclose(data[:, :1000], expected[:, :1000], atol=1e-9)
    assert np.abs(data[:, 1000:] - expected[:, 1000:]).max() > 1


@given(st.integers(0, 100), st.integers(1, 150))
def test_errors_come_to_their_share_exactly(percent, count):
    person = SimulatedParticipant(Traits(omissions=percent / 100), CAP19, 0)
    for at in range(count):
        person.hear(Marker(2.0 * at, "stimulus/target"))
    assert abs(count - len(person.answers(np.inf)) - count * percent / 100) <= 0.5 + 1e-9


def test_only_a_target_gets_the_p300_which_is_largest_at_pz():
    person, times = SimulatedParticipant(Traits(p300_uv=7, p300_ms=452), CAP19, 0), np.arange(750) / SFREQ
    person.hear(Marker(0.0, "stimulus/standard"))
    person.hear(Marker(1.5, "stimulus/target"))
    wave = person.potentials(times)
    assert np.unravel_index(wave.argmax(), wave.shape) == (CAP19.index("Pz"), 488)
    assert wave.max() == pytest.approx(7) and wave[:, :375].max() < 1e-6
