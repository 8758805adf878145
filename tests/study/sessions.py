"""Simulated sessions of blocks and tasks, with effects planted in chosen blocks or trials."""

import numpy as np
from scipy.signal import butter, sosfilt

from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen_drivers.simulator.eeg import SimulatedEeg, spread
from rtscreen_drivers.simulator.participant import SimulatedParticipant, Traits
from tests.recordings.makers import write_xdf_session
from tests.study.cohorts import SFREQ

TRIAL_S = {"attention": 2.0, "oddball": 1.5}


def _markers(blocks, seed):
    """The markers of ``(name, seconds)`` blocks, and the spans of each block and trial type."""
    markers, spans, now = [Marker(0.0, "protocol/start/test")], {}, 1.0
    for name, seconds in blocks:
        count = round(seconds / TRIAL_S.get(name, np.inf))
        markers += [Marker(now, f"setup/trials={count}"), Marker(now, f"block/start/{name}")]
        spans.setdefault(name, []).append((now, now + seconds))
        other = "standard" if name == "oddball" else "nontarget"
        for at, number in enumerate(np.random.default_rng(seed).permutation(count)):
            onset, kind = now + at * TRIAL_S[name], ("target", other)[number % 2]
            markers += [Marker(onset, f"stimulus/{kind}"), Marker(onset + TRIAL_S[name] - 0.01, "trial/end")]
            spans.setdefault(f"{name}/{kind}", []).append((onset, onset + TRIAL_S[name]))
        now += seconds
        markers.append(Marker(now, f"block/end/{name}"))
    return [*markers, Marker(now + 0.5, "protocol/end/completed")], spans


def session(seed, blocks, names=CAP19, rhythm=None, more=(), gain=1.0, **traits):
    """The same EEG throughout, but for a ``rhythm`` of (condition, electrode, band in Hz, µV) and any P300.

    ``more`` are the texts of further markers. A low ``gain`` keeps alpha from spoiling the epochs of an ERP.
    """
    markers, spans = _markers(blocks, seed)
    times = np.arange(round((markers[-1].time + 1.5) * SFREQ)) / SFREQ
    person = SimulatedParticipant(Traits(**{"p300_uv": 0, "omissions": 0} | traits), names, seed)
    for marker in markers:
        person.hear(marker)
    signal = gain * SimulatedEeg(names, SFREQ, seed)(len(times)) + person.potentials(times)
    if rhythm:
        condition, electrode, band_hz, uv = rhythm
        white = np.random.default_rng(seed).normal(size=len(times))
        wave = sosfilt(butter(4, band_hz, "bandpass", fs=SFREQ, output="sos"), white)
        inside = sum((times >= start) & (times < end) for start, end in spans[condition])
        signal += uv * spread(names, (electrode,), 35) * wave / wave.std() * inside
    markers += [*person.answers(np.inf), *(Marker(markers[-1].time - 0.1, text) for text in more)]
    layout = Layout(float(SFREQ), identify(names), "simulator", simulated=True)
    return Recording.from_array(signal, layout, tuple(sorted(markers, key=lambda marker: marker.time)))


def session_rows(folder, people, make, first=0):
    """The rows of a cohort in which every second person is a case. ``make`` takes the seed, and 1 for a case."""
    return [
        {
            "file": write_xdf_session(make(first + seed, seed % 2), folder / f"s{seed}.xdf"),
            "person": f"P{seed:02}",
            "label": ("healthy", "depressed")[seed % 2],
        }
        for seed in range(people)
    ]
