"""What was measured while the cap was fitted: impedances, and the check of the cap."""

from dataclasses import dataclass

from rtscreen.core.cap_steps import timed_steps
from rtscreen.core.impedance import last_impedances, measurements
from rtscreen.core.recording import Recording
from rtscreen.dsp.quality.cap_check import CapVerdict, recorded_cap_check
from rtscreen.report.wording import clock, number

_MOST_ELECTRODES = 300  # any program can send markers


@dataclass(frozen=True)
class ImpedanceTable:
    """Each electrode's latest impedance as text, and when the last measurement began."""

    time: str
    kohm: list[tuple[str, str]]


@dataclass(frozen=True)
class CapCheck:
    """The last check of the cap that ran to its end, and when it began."""

    time: str
    verdict: CapVerdict

    @property
    def faults(self) -> str:
        return " ".join(answer.text for answer in self.verdict.answers if answer.status == "wrong")


def impedances(recording: Recording) -> ImpedanceTable | None:
    if not (latest := last_impedances(recording.markers)):
        return None
    kohm = [
        (name, "no reading" if value is None else number(value, int(value < 100)))
        for name, value in list(latest.items())[:_MOST_ELECTRODES]
    ]
    return ImpedanceTable(clock([one for one in measurements(recording.markers) if one.kohm][-1].start), kohm)


def cap_check(recording: Recording) -> CapCheck | None:
    verdict = recorded_cap_check(recording)
    return CapCheck(clock(timed_steps(recording.markers)[0].start), verdict) if verdict else None
