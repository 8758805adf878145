"""Keeps what each second showed, and turns any choice of seconds into findings."""

from array import array
from collections import Counter
from collections.abc import Collection

import numpy as np

from rtscreen.core.findings import Finding, some_names
from rtscreen.dsp.quality.faults import ADVICE, EVERYWHERE, Fault, main_fault
from rtscreen.dsp.quality.inspector import Inspection
from rtscreen.dsp.quality.liveliness import steady_noise

_LINE_SHARE, _FAULT_SHARE = 0.1, 0.06  # of the seconds, from which each is a finding
_MISPLACED_BELOW, _ALL = 0.3, slice(None)
_STATE, _LINE, _LIVELINESS, _PLACEMENT, _EYES, _COLUMNS = 0, slice(1, 4), 4, 5, slice(6, 11), 11

State = tuple[int, tuple[tuple[str, Fault], ...]]  # the faults of the whole signal, and of single electrodes


class Evidence:
    """Some 60 bytes a second. ``among``, in each method, says which seconds count."""

    def __init__(self) -> None:
        self._times: array[float] = array("d")
        self._values: array[float] = array("f")
        self._states: dict[State, int] = {(0, ()): 0}

    def add(self, names: tuple[str, ...], second: Inspection) -> None:
        while self._times and self._times[-2] >= second.start:  # it comes again
            del self._times[-2:], self._values[-_COLUMNS:]
        unfit = tuple((names[row], main_fault(second.unfit[row])) for row in np.flatnonzero(second.unfit))
        whole = int(np.bitwise_or.reduce(second.faults, initial=0)) & EVERYWHERE
        state = self._states.setdefault((whole, unfit), len(self._states))
        line = (
            (second.line.hz, second.line.rms_uv, second.line.mains_hz or 0) if second.line else (np.nan,) * 3
        )
        self._times.extend((second.start, second.end))
        self._values.extend((state, *line, second.liveliness, second.placement, *second.eyes))

    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """The start and the end of each second."""
        starts, ends = np.array(self._times).reshape(-1, 2).T
        return starts, ends

    def _rows(self, among: np.ndarray | slice) -> np.ndarray:
        return np.frombuffer(self._values, np.float32).reshape(-1, _COLUMNS)[among].copy()

    def _shares(self, rows: np.ndarray) -> list[tuple[State, float]]:
        counts = np.bincount(rows[:, _STATE].astype(np.intp), minlength=len(self._states)).tolist()
        return [
            (state, count / len(rows)) for state, count in zip(self._states, counts, strict=True) if count
        ]

    def having(self, fault: Fault, among: np.ndarray | slice = _ALL) -> np.ndarray:
        """Which seconds have a fault of the whole signal."""
        has = np.array([bool(whole & fault) for whole, _ in self._states])
        return has[self._rows(among)[:, _STATE].astype(np.intp)]

    def misplaced(self, among: np.ndarray | slice) -> bool:
        """Whether near electrodes are hardly more alike than far ones, as on a cap whose labels are shuffled."""
        return bool(_median(self._rows(among)[:, _PLACEMENT]) < _MISPLACED_BELOW)

    def eye_measures(self, among: np.ndarray | slice) -> np.ndarray:
        """The ``EyeMeasures`` of the seconds that have them."""
        measures = self._rows(among)[:, _EYES]
        return measures[np.isfinite(measures[:, :3]).all(axis=1)].astype(float)

    def findings(self, among: np.ndarray | slice, replaced: Collection[str] = ()) -> list[Finding]:
        """What the signal itself shows, gravest first. ``replaced`` electrodes are said to be interpolated."""
        rows = self._rows(among)
        if steady_noise(rows[:, _LIVELINESS]) or self.having(Fault.NOT_EEG, among).sum() > len(rows) / 2:
            lasting = _electrode_findings(self._shares(rows), (), 0.5)
            return [NOT_EEG, *(finding for finding in lasting if finding.code != "bridged")]
        electrodes = _electrode_findings(self._shares(rows), replaced, _FAULT_SHARE)
        lines = rows[~np.isnan(rows[:, _LINE.start]), _LINE]
        if len(lines) > _LINE_SHARE * len(rows):
            left = self.having(Fault.INTERFERENCE, among).sum() > len(rows) / 2
            return [
                _interference(lines[np.argsort(lines[:, 0])[len(lines) // 2]], left),
                *electrodes,
            ]
        return electrodes


NOT_EEG = Finding(
    "not-eeg",
    (),
    "The signal is not EEG. It looks like noise, a test wave or electrodes that touch nothing. Check that the "
    "electrodes, the reference and the ground are on the head, and that the amplifier's test signal is off.",
)
MISPLACED = (
    "Neighbouring electrodes are hardly more alike than distant ones, so the labels may not match the electrodes. "
    "Check the wiring, and correct the names with --channels."
)


def _median(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _interference(line: np.ndarray, left: bool) -> Finding:
    hz, rms_uv, mains_hz = line.tolist()
    if mains_hz:
        cause = f"Harmonics of the {mains_hz:.0f} Hz mains are aliased into the EEG"
        remedy = "move mains cables and power supplies away, improve the ground, or record at a higher rate"
    else:
        cause, remedy = (
            "Steady interference lies in the EEG",
            "switch off or move away pumps, motors and chargers",
        )
    outcome = "It could not be taken out" if left else "It is taken out of the analysis, not of the recording"
    text = f"{cause}, strongest at {hz:.1f} Hz ({rms_uv:.1f} µV RMS). {outcome}. The cure is at the source: {remedy}."
    return Finding("interference", (), text, round(hz, 2))


def _electrode_findings(
    shares: list[tuple[State, float]], replaced: Collection[str], least_share: float
) -> list[Finding]:
    faults: dict[str, Counter[Fault]] = {}
    for (_, unfit), share in shares:
        for name, fault in unfit:
            faults.setdefault(name, Counter())[fault] += share  # type: ignore[assignment]
    named: dict[Fault, list[str]] = {}
    for name, own in faults.items():
        fault = own.most_common(1)[0][0]
        # Hum that the filters remove does no harm.
        if own.total() > least_share and (fault != Fault.MAINS or name in replaced):
            named.setdefault(fault, []).append(name)
    bridged = {Fault.BRIDGED: named.pop(Fault.BRIDGED)} if Fault.BRIDGED in named else {}
    findings = []
    for code, own_names in (("bad-channels", named), ("bridged", bridged)):
        if channels := tuple(name for names in own_names.values() for name in names):
            sentences = [
                "{} {} {}: {}.".format(some_names(names), "is" if len(names) == 1 else "are", *ADVICE[fault])
                for fault, names in own_names.items()
            ]
            if mended := [name for name in channels if name in replaced]:
                sentences.append(f"Interpolated from the electrodes around: {some_names(mended)}.")
            findings.append(Finding(code, channels, " ".join(sentences)))  # type: ignore[arg-type]
    return findings
