"""What to do next, given a result."""

from rtscreen.screening.result import Result
from rtscreen.screening.screener import NEEDS_WHOLE
from rtscreen.screening.site import ADVISED_PEOPLE, LEAST_PEOPLE

_BY_STATUS = {
    "withheld": "Mend the cause named above, and record again.",
    "uncalibrated": (
        f"Record {LEAST_PEOPLE} healthy volunteers, or better {ADVISED_PEOPLE}, on this equipment. Make a site "
        "reference from them, and screen this recording again."
    ),
    "typical": "No action follows from this result. A person with symptoms still needs a clinical assessment.",
    "elevated": "Do not act on this result alone. Follow your study’s plan, such as a questionnaire or an interview.",
}
_SAME_RECORDING = "Mend the cause named above. This recording may then do, so keep it."


def next_steps(result: Result, borderline: bool, cap_wrong: bool) -> list[str]:
    """At most two steps. One that puts the result in doubt comes first."""
    codes, step = {finding.code for finding in result.findings}, _BY_STATUS[result.status]
    if result.reason == NEEDS_WHOLE:
        return ["Keep this recording. If its protocol is complete, screen it as said above."]
    if result.status == "withheld":
        return [_SAME_RECORDING if codes & {"rate", "reference"} and "not-eeg" not in codes else step]
    if cap_wrong:
        return ["Unless the cap was put right after its check, put it right and record again.", step]
    if "eyes-open" in codes:
        return ["Unless you know that the eyes were closed, record again.", step]
    if borderline:
        return ["Record again for longer, which may settle a borderline result.", step]
    return [step, *["Before the next recording, follow the advice in the findings."] * bool(codes)]
