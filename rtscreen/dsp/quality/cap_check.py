"""Judges the one-minute check of the cap: front and back, left and right, the jaw, and the rise of alpha."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from rtscreen.core import cap_steps
from rtscreen.core.cap_steps import TimedStep
from rtscreen.core.positions import positions
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.dsp.quality import eye_maps

Status = Literal["ok", "wrong", "unknown"]
_BLINK_HZ, _ALPHA_HZ, _MUSCLE_HZ = (0.5, 8.0), (8.0, 13.0), (25.0, 45.0)
_REACTION_S, _SETTLING_S, _LEAST_S = 1.0, 2.0, 3
_BEFORE_LOOK_S, _AFTER_LOOK_S = (-0.4, 0.1), (0.4, 1.4)  # from the prompt
_LEAST_ALPHA_RISE, _LEAST_MUSCLE_RISE = 1.5, 3.0
_LEAST_LIVE_SHARE, _TIE_S = 0.5, 1e-6


@dataclass(frozen=True)
class CapAnswer:
    """One thing that the check shows, in a sentence. ``channels`` are the electrodes at fault, if any are named."""

    topic: Literal["front-back", "left-right", "jaw", "alpha"]
    status: Status
    text: str
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class CapVerdict:
    """``problem`` is "backwards", "mirrored", "swapped" or ""."""

    answers: tuple[CapAnswer, ...]
    problem: str

    @property
    def status(self) -> Status:
        found = {answer.status for answer in self.answers}
        return "wrong" if "wrong" in found else "unknown" if "unknown" in found else "ok"

    def to_dict(self) -> dict[str, Any]:
        answers = [asdict(answer) | {"channels": list(answer.channels)} for answer in self.answers]
        return {"status": self.status, "problem": self.problem, "answers": answers}


class _Signal:
    """The placed electrodes that carry a signal, from the first step to the end of the last."""

    def __init__(self, items: Iterable[Item], steps: Sequence[TimedStep]) -> None:
        self.steps, layout, chunks = steps, Layout(1.0, ()), list[Chunk]()
        for item in items:
            if isinstance(item, Layout):
                layout, chunks = item, []  # a change of the source spoils what came before
            elif isinstance(item, Chunk):
                chunks.append(item)
        self._times, self.sfreq = np.concatenate([[], *(one.times for one in chunks)]), layout.timed_sfreq
        inside = self._between(steps[0].start, steps[-1].end)
        data = np.hstack([np.empty((len(layout.channels), 0)), *(one.data for one in chunks)])[:, inside]
        with np.errstate(over="ignore"):  # single precision, as in a running session
            self._times, data = self._times[inside], data.astype(np.float32).astype(float)
        rows = [
            row
            for row, channel in enumerate(layout.channels)
            if channel.located
            and np.isfinite(data[row]).all()
            and np.count_nonzero(np.diff(data[row])) > _LEAST_LIVE_SHARE * data.shape[1]
        ]
        self.names, self.data = [layout.ch_names[row] for row in rows], data[rows]
        self.is_cap = bool(rows) and eye_maps.spans_head(self.names)
        if self.is_cap:  # without the amplifier's offsets
            self.data -= self.data.mean(axis=1, keepdims=True)

    def _between(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self._times, (start - _TIE_S, end - _TIE_S)))

    def unbroken(self, start: float, end: float) -> np.ndarray | None:
        """The samples between two times, unless some are missing."""
        part = self.data[:, self._between(start, end)]
        return part if part.size and part.shape[1] >= 0.9 * (end - start) * self.sfreq else None

    def during(self, name: str, after_s: float) -> np.ndarray | None:
        """A step's samples once the person has responded; None if there are too few."""
        step = next((step for step in self.steps if step.name == name), None)
        part = self.data[:, self._between(step.start + after_s, step.end) if step else slice(0)]
        return part if part.size and part.shape[1] >= _LEAST_S * self.sfreq else None

    def slow_waves(self, part: np.ndarray) -> np.ndarray:
        hz = np.fft.rfftfreq(2 * part.shape[1], 1 / self.sfreq)
        gain = hz**4 / (hz**4 + _BLINK_HZ[0] ** 4) / (1 + (hz / _BLINK_HZ[1]) ** 8)
        slow = np.fft.irfft(np.fft.rfft(np.hstack([part, part[:, ::-1]])) * gain)[:, : part.shape[1]]
        return slow - np.median(slow, axis=0) if self.is_cap else slow

    def rise(self, name: str, band_hz: tuple[float, float], rows: np.ndarray) -> float | None:
        """The median, over ``rows``, of a band's power in a step over that while looking ahead."""
        after_s = _SETTLING_S if name == cap_steps.ALPHA else _REACTION_S
        during, before = self.during(name, after_s), self.during(cap_steps.AHEAD, _SETTLING_S)
        if during is None or before is None or self.sfreq < 2 * band_hz[1]:
            return None
        return float(np.median(self._power(during[rows], band_hz) / self._power(before[rows], band_hz)))

    def _power(self, part: np.ndarray, band_hz: tuple[float, float]) -> np.ndarray:
        size = round(self.sfreq)
        seconds = np.lib.stride_tricks.sliding_window_view(part, size, axis=1)[:, :: size // 2]
        spectra = np.fft.rfft((seconds - seconds.mean(axis=2, keepdims=True)) * np.hanning(size))
        band = spectra[..., round(band_hz[0]) : round(band_hz[1]) + 1]
        return np.median((np.abs(band) ** 2).sum(axis=2), axis=1) + 1e-12


def judge_cap(items: Iterable[Item], steps: Sequence[TimedStep]) -> CapVerdict:
    """Judge a check from a layout and the chunks after it. What the signal does not show is "unknown"."""
    signal = _Signal(items, steps)
    front, fit = _front_and_back(signal)
    sides, side_problem = _left_and_right(signal, fit)
    problem = "backwards" if fit and fit.facing < 0 else "swapped" if fit and fit.swapped else side_problem
    return CapVerdict((front, sides, _jaw(signal), _alpha(signal, fit)), problem)


def recorded_cap_check(recording: Recording) -> CapVerdict | None:
    """The verdict on the last whole check in a recording, as it was given live; None if there is none."""
    recording = recording.unedited or recording
    steps = cap_steps.timed_steps(recording.markers)
    return judge_cap(recording.between(steps[0].start - 1, steps[-1].end), steps) if steps else None


def _front_and_back(signal: _Signal) -> tuple[CapAnswer, eye_maps.Fit | None]:
    def unknown(why: str) -> tuple[CapAnswer, None]:
        return CapAnswer("front-back", "unknown", f"Could not tell front from back: {why}."), None

    blinking, quiet = signal.during(cap_steps.BLINK, 0.0), signal.during(cap_steps.ALPHA, _SETTLING_S)
    if blinking is None or quiet is None:
        return unknown("too little signal came from named electrodes. Check their contact and their names")
    blink_uv = eye_maps.blink_map(signal.slow_waves(blinking), signal.slow_waves(quiet), signal.sfreq)
    if not signal.is_cap:
        seen = "No blinks were seen" if blink_uv is None else "The blinks were seen"
        return unknown(f"that takes six or more electrodes, from the forehead to the back. {seen}")
    if blink_uv is None:
        return unknown("no clear blinks were seen. Repeat the check, and ask for firm blinks")
    if (fit := eye_maps.fit_blinks(signal.names, blink_uv)) is None:
        largest = signal.names[np.abs(blink_uv).argmax()]
        return unknown(
            f"the blinks, largest at {largest}, do not fall off from the forehead as they should. Check the "
            "contact and the order of the leads"
        )
    if fit.facing < 0:
        text = "The cap seems to be on backwards: the blinks are largest at its back. Turn it round."
        return CapAnswer("front-back", "wrong", text), fit
    if fit.swapped:
        text = "The leads of {} and {} seem to be swapped: each shows the other's blink. Check both plugs."
        return CapAnswer("front-back", "wrong", text.format(*fit.swapped), fit.swapped), fit
    return CapAnswer(
        "front-back", "ok", "Front and back are right: the blinks are largest at the forehead."
    ), fit


def _leftward_changes(signal: _Signal) -> np.ndarray:
    """``(looks, channels)``: the change in µV with each look from one side to the other, as if it went left."""
    changes = []
    for before, step in pairwise(signal.steps):
        if {before.name, step.name} == {cap_steps.LEFT, cap_steps.RIGHT}:
            old, new = (
                signal.unbroken(step.start + first, step.start + last)
                for first, last in (_BEFORE_LOOK_S, _AFTER_LOOK_S)
            )
            if old is not None and new is not None:
                changes.append(
                    (new.mean(axis=1) - old.mean(axis=1), 1 if step.name == cap_steps.LEFT else -1)
                )
    if len({side for _, side in changes}) < 2:
        return np.empty((0, len(signal.names)))
    # An electrode's drift is the same whichever way the eyes go.
    drift = sum(np.mean([one for one, side in changes if side == way], axis=0) for way in (1, -1)) / 2
    return np.array([(change - drift) * side for change, side in changes])


def _left_and_right(signal: _Signal, fit: eye_maps.Fit | None) -> tuple[CapAnswer, str]:
    sides = eye_maps.look_sides(signal.names, _leftward_changes(signal), fit) if fit else {}
    right, wrong = ([pair for pair, side in sides.items() if side == way] for way in (1, -1))
    if not (right or wrong):
        why = (
            "no clear eye movements were seen. Repeat the check, and ask for a look far to each side"
            if sides
            else "that takes a pair of electrodes beside the eyes, and front and back must be known"
        )
        return CapAnswer("left-right", "unknown", f"Could not tell left from right: {why}."), ""
    if not wrong:
        return CapAnswer("left-right", "ok", "Left and right are right: each look shows on its own side."), ""
    if not right and (len(wrong) > 1 or len(sides) == 1):
        text = (
            "Left and right are exchanged too, as they are on a cap worn backwards."
            if fit and fit.facing < 0
            else "Left and right seem mirrored: each look shows on the other side. Check the plugs and the order "
            "of the names, and that the person looked to their own left."
        )
        return CapAnswer("left-right", "wrong", text), "mirrored"
    pairs = ", and of ".join(" and ".join(pair) for pair in wrong)
    text = f"The leads of {pairs} seem to be swapped: each look shows on the other side. Check their plugs."
    return CapAnswer("left-right", "wrong", text, tuple(name for pair in wrong for name in pair)), "swapped"


def _jaw(signal: _Signal) -> CapAnswer:
    rise = signal.rise(cap_steps.CLENCH, _MUSCLE_HZ, np.arange(len(signal.names)))
    if rise is not None and rise >= _LEAST_MUSCLE_RISE:
        return CapAnswer(
            "jaw", "ok", "Clenching shows as muscle activity, so the electrodes are on this person."
        )
    text = "Could not tell whether clenching shows. Repeat the check, and ask for a relaxed jaw before a firm bite."
    return CapAnswer("jaw", "unknown", text)


def _alpha(signal: _Signal, fit: eye_maps.Fit | None) -> CapAnswer:
    back = positions(signal.names)[:, 1] * (fit.facing if fit else 1) < -0.5
    rise = signal.rise(cap_steps.ALPHA, _ALPHA_HZ, np.flatnonzero(back if back.any() else ~back))
    if rise is None:
        return CapAnswer("alpha", "unknown", "Could not tell whether alpha rises: too little signal came.")
    if rise >= _LEAST_ALPHA_RISE:
        return CapAnswer("alpha", "ok", f"Alpha rises with closed eyes, to {rise:.1f} times its power.")
    usual = "Some people have little alpha" if back.any() else "It is often weak at the forehead"
    text = f"Could not tell that alpha rises: with closed eyes it has {rise:.1f} times its power. {usual}."
    return CapAnswer("alpha", "unknown", text)
