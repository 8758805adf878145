import numpy as np
import pytest
from scipy.signal import welch

import rtscreen
from rtscreen.core.cap_steps import cap_markers, timed_steps
from rtscreen.core.channels import identify
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.quality.cap_check import judge_cap
from rtscreen_drivers.simulator.cap import Gestures, Wearing, true_places
from rtscreen_drivers.simulator.eeg import SimulatedEeg

STEPS = timed_steps(cap_markers(0.0))


def judged(data, names, sfreq=125):
    verdict = judge_cap(
        [Layout(sfreq, identify(names)), Chunk(data, np.arange(data.shape[1]) / sfreq)], STEPS
    )
    return (
        verdict.problem,
        [one.status for one in verdict.answers],
        {n for a in verdict.answers for n in a.channels},
    )


def acted(count=19, seed=0, obeys=True, **wearing):
    places = true_places(BY_SIZE[count], Wearing(**wearing))
    eeg, gestures = SimulatedEeg(places, 125, seed), Gestures(places, seed)
    gestures.steps, eeg.eyes_closed = STEPS * obeys, not obeys
    first, eeg.eyes_closed = eeg(43 * 125), True
    return np.hstack([first, eeg(17 * 125)]) + gestures(np.arange(60 * 125) / 125), BY_SIZE[count]


@pytest.mark.parametrize(("count", "seed", "polarity"), [(19, 0, 1), (19, 1, -1), (32, 2, 1), (64, 3, 1)])
def test_a_cap_worn_properly_is_confirmed(count, seed, polarity):
    data, names = acted(count, seed)
    assert judged(polarity * data, names) == ("", ["ok"] * 4, set())


@pytest.mark.parametrize(
    ("wearing", "problem", "named"),
    [
        ({"worn": "backwards"}, "backwards", set()),
        ({"worn": "mirrored"}, "mirrored", set()),
        ({"swap": "Fp2,P3"}, "swapped", {"Fp2", "P3"}),
        ({"swap": "F7,F8"}, "swapped", {"F7", "F8"}),
    ],
)
def test_a_cap_worn_wrongly_is_named(wearing, problem, named):
    assert judged(*acted(**wearing))[::2] == (problem, named)


def test_what_cannot_be_told_is_not_guessed():
    assert judged(*acted(3))[1][:3] == ["unknown", "unknown", "ok"]
    data, names = acted(obeys=False)
    for signal in (data, data[:, :500], data[:, :0], 0 * data, np.nan * data):
        assert judged(signal, names) == ("", ["unknown"] * 4, set())


@pytest.mark.parametrize("person", ["H01", "H06", "H16"])
def test_real_blinks_and_real_alpha(data, person):
    opened, closed = (rtscreen.read(data / "husm" / f"{person}_{eyes}.edf") for eyes in ("EO", "EC"))
    names = BY_SIZE[19]
    first, last = (one.data[[one.ch_names.index(name) for name in names]] for one in (opened, closed))
    forehead = np.convolve(first[0] + first[1] - first[3] - first[5], np.ones(25) / 25, "same")
    swings = np.ptp(forehead[: 130 * 256].reshape(-1, 256), axis=1).clip(max=150)
    at = 256 * np.convolve(swings, np.ones(10), "valid").argmax()  # the ten seconds with most blinks
    signal = np.hstack(
        [first[:, 512:3584], first[:, at : at + 2560], first[:, 5120:10496], last[:, 2560:6912]]
    )
    back = (signal - signal.mean(axis=0))[-7:]
    before, after = (
        welch(part, 256)[1][:, 8:14].sum(axis=1) for part in (back[:, 512:3072], back[:, -3840:])
    )
    alpha = "ok" if np.median(after / before) > 1.5 else "unknown"
    assert judged(signal, names, 256) == ("", ["ok", "unknown", "unknown", alpha], set())
    assert judged(signal, true_places(names, Wearing(worn="backwards")), 256)[0] == "backwards"
    assert judged(signal, true_places(names, Wearing(swap="Fp2,C4")), 256)[2] == {"Fp2", "C4"}
