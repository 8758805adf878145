"""Keeps what each second showed, and turns any choice of seconds into findings."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from rtscreen.core.findings import Finding, some_names
from rtscreen.core.rows import Rows
from rtscreen.dsp.medians import median
from rtscreen.dsp.quality.faults import ADVICE, EVERYWHERE, Fault, main_fault
from rtscreen.dsp.quality.inspector import Inspection
from rtscreen.dsp.quality.liveliness import steady_noise

_LINE_SHARE, _FAULT_SHARE = 0.1, 0.06  # of the seconds, from which each is a finding
_MISPLACED_BELOW = 0.3
_STATE, _LINE, _LIVELINESS, _PLACEMENT, _EYES, _COLUMNS = 2, slice(3, 6), 6, 7, slice(8, 13), 13

State = tuple[int, tuple[tuple[str, Fault], ...]]  # the faults of the whole signal, and of single electrodes


class Evidence:
    """A row for each second. ``among``, in each method, says which seconds count."""

    def __init__(self) -> None:
        self._seconds = Rows(_COLUMNS)
        self._states: dict[State, int] = {(0, ()): 0}

    def add(self, names: tuple[str, ...], second: Inspection) -> None:
        self._seconds.drop_from(second.start)  # it may come again
        unfit = tuple((names[row], main_fault(second.unfit[row])) for row in second.unfit.nonzero()[0])
        whole = int(np.bitwise_or.reduce(second.faults, initial=0)) & EVERYWHERE
        state = self._states.setdefault((whole, unfit), len(self._states))
        line = (
            (second.line.hz, second.line.rms_uv, second.line.mains_hz or 0) if second.line else (np.nan,) * 3
        )
        self._seconds.append(
            (second.start, second.end, state, *line, second.liveliness, second.placement, *second.eyes)
        )

    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """The start and the end of each second."""
        starts, ends = self._seconds.read()[:, :2].T.copy()
        return starts, ends

    def _shares(self, rows: np.ndarray) -> list[tuple[State, float]]:
        counts = np.bincount(rows[:, _STATE].astype(np.intp), minlength=len(self._states)).tolist()
        return [
            (state, count / len(rows)) for state, count in zip(self._states, counts, strict=True) if count
        ]

    def having(self, fault: Fault) -> np.ndarray:
        """Which seconds have a fault of the whole signal."""
        has = np.array([bool(whole & fault) for whole, _ in self._states])
        return has[self._seconds.read()[:, _STATE].astype(np.intp)]

    def misplaced(self, among: np.ndarray | slice) -> bool:
        """Whether near electrodes are hardly more alike than far ones, as on a cap whose labels are shuffled."""
        known = self._seconds.read()[among, _PLACEMENT]
        known = known[~np.isnan(known)]
        return bool(len(known) and median(known) < _MISPLACED_BELOW)

    def eye_measures(self, among: np.ndarray | slice) -> np.ndarray:
        """The ``EyeMeasures`` of the seconds that have them."""
        measures = self._seconds.read()[among, _EYES]
        return measures[np.isfinite(measures[:, :3]).all(axis=1)]

    def findings(self, among: np.ndarray | slice, replaced: Collection[str] = ()) -> list[Finding]:
        """What the signal itself shows, gravest first. ``replaced`` electrodes are said to be interpolated."""
        return self._findings(self._seconds.read()[among], replaced)

    def present_findings(self, seconds: int, replaced: Collection[str]) -> list[Finding]:
        """The findings of the last few seconds."""
        return self._findings(self._seconds.latest(seconds), replaced)

    def _findings(self, rows: np.ndarray, replaced: Collection[str]) -> list[Finding]:
        shares = self._shares(rows)

        def mostly(fault: Fault) -> bool:
            return (
                round(len(rows) * sum(share for (whole, _), share in shares if whole & fault)) > len(rows) / 2
            )

        if steady_noise(rows[:, _LIVELINESS]) or mostly(Fault.NOT_EEG):
            lasting = _electrode_findings(shares, (), 0.5)
            return [NOT_EEG, *(finding for finding in lasting if finding.code != "bridged")]
        electrodes = _electrode_findings(shares, replaced, _FAULT_SHARE)
        lines = rows[~np.isnan(rows[:, _LINE.start]), _LINE]
        if len(lines) > _LINE_SHARE * len(rows):
            middle = lines[np.argsort(lines[:, 0])[len(lines) // 2]]
            return [_interference(middle, mostly(Fault.INTERFERENCE)), *electrodes]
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
