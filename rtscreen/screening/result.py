"""The result of a screening: no verdict without grounds."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from rtscreen.core.findings import Finding, some_names
from rtscreen.core.markers import Marker
from rtscreen.dsp.quality.evidence import NOT_EEG
from rtscreen.dsp.quality.faults import ADVICE, CONTACT, Fault
from rtscreen.screening.interval import index_interval
from rtscreen.screening.model import Model
from rtscreen.screening.site import Site
from rtscreen.screening.track import LEAST_USABLE_S, Track, covered_seconds, eyes_closed

Status = Literal["withheld", "uncalibrated", "typical", "elevated"]
ELEVATED_P = 0.10


@dataclass(frozen=True, kw_only=True)
class Result:
    """The result of a screening.

    ``index`` is the median model output over the usable eyes-closed windows, not a probability.
    ``index_ci`` is its 95% interval, from how the score varied within this recording.
    ``percentile`` and ``p_value`` place it among the site's healthy volunteers, where a reference was given.
    """

    status: Status
    index: float | None = None
    index_ci: tuple[float, float] | None = None
    percentile: float | None = None
    p_value: float | None = None
    reason: str
    model: str
    model_hash: str
    windows_total: int
    windows_used: int
    usable_seconds: float
    simulated: bool = False
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    unedited: "Result | None" = None  # the result without a reviewer's edits, where there are any

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Result":
        """The result in a document of this or an earlier release."""
        known = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        findings = (
            Finding(**one | {"channels": tuple(one["channels"])}) for one in stored.get("findings", ())
        )
        interval = tuple(stored.get("index_ci") or ()) or None
        known["unedited"] = cls.from_dict(stored["unedited"]) if stored.get("unedited") else None
        return replace(cls(**known), findings=tuple(findings), index_ci=interval)

    def to_dict(self) -> dict[str, Any]:
        """The keys that ``--json`` prints."""
        own = {key: value for key, value in asdict(self).items() if key != "unedited"}
        return own | {
            "index_ci": self.index_ci and list(self.index_ci),
            "findings": [one.to_dict() for one in self.findings],
            "notes": list(self.notes),
            **({"unedited": self.unedited.to_dict()} if self.unedited else {}),
        }


def _shortfall(
    track: Track,
    resting: np.ndarray,
    spoiled: np.ndarray,
    findings: Sequence[Finding],
    usable_s: float,
    window_s: int,
) -> str:
    """Say why there is too little usable signal."""
    need = f"Only {usable_s:.0f} s of usable eyes-closed signal; at least {LEAST_USABLE_S} s are needed."
    if spoiled.any():
        fault, names = track.main_cause(spoiled)
        if not fault:
            return f"{need} The model's features are undefined on this signal: check that it is raw EEG."
        codes = (
            ("bad-channels", "bridged")
            if fault & CONTACT
            else ("interference",) * (fault == Fault.INTERFERENCE)
        )
        if causes := " ".join(finding.text for finding in findings if finding.code in codes):
            return f"{need} {causes}" + " Too few good electrodes are left to stand in." * bool(
                fault & CONTACT
            )
        return "{} The signal at {} is {}: {}.".format(need, some_names(names, 3), *ADVICE[fault])
    if len(resting) and not resting.any():
        return (
            f"{need} No eyes-closed rest of {window_s} s or more was recorded: the screening was not started, "
            "was paused, or had other blocks only. Record a minute or more with eyes closed."
        )
    return (
        f"{need} The signal is too short or too often interrupted: record a minute or more without a break."
    )


def conclude(
    track: Track,
    markers: Sequence[Marker],
    model: Model,
    site: Site | None,
    unsupported: str | None,
    findings: Sequence[Finding],
) -> Result:
    """Give the index and the verdict, or withhold them. ``unsupported`` says why the source cannot feed the model."""
    starts, ends, scores = track.columns()
    resting = eyes_closed(starts, ends, markers)
    used = resting & np.isfinite(scores)
    usable_s = covered_seconds(starts[used], model.inputs.window_s)
    result = Result(
        status="withheld",
        reason="",
        model=model.name,
        model_hash=model.hash,
        windows_total=len(starts),
        windows_used=int(used.sum()),
        usable_seconds=usable_s,
        findings=tuple(findings),
    )
    if NOT_EEG in findings:
        causes = [finding.text for finding in findings if finding.code in ("not-eeg", "bad-channels")]
        return replace(result, reason=" ".join([*causes, *filter(None, [unsupported])]))
    if wrong_rate := [finding.text for finding in findings if finding.code == "rate"]:
        return replace(result, reason=wrong_rate[0])
    if usable_s < LEAST_USABLE_S:
        shortfall = _shortfall(track, resting, resting & ~used, findings, usable_s, model.inputs.window_s)
        return replace(result, reason=unsupported or shortfall)
    index, (low, high) = float(np.median(scores[used])), index_interval(scores[used], model.inputs.window_s)
    return judge(replace(result, index_ci=(low, high)), index, site)


def judge(result: Result, index: float, site: Site | None) -> Result:
    """Give a result its index, and the verdict if there is a site reference."""
    result, (low, high) = replace(result, index=index), result.index_ci or (index, index)
    if site is None:
        reason = (
            "No site reference was given, so there is no verdict: the index means nothing until it is compared "
            "with healthy volunteers recorded on the same equipment (`rtscreen calibrate`)."
        )
        return replace(result, status="uncalibrated", reason=reason)

    p_value, percentile, people = site.p_value(index), site.percentile(index), len(site.indices)
    elevated = p_value <= ELEVATED_P
    reason = f"The index is higher than that of {round(percentile * people / 100)} of this site's {people} "
    reason += f"{'simulated people' if site.simulated else 'healthy volunteers'} (p = {p_value:.2f}). " + (
        "About one healthy person in ten gets this result. It is not a diagnosis."
        if elevated
        else "That is within their range. It does not rule out depression."
    )
    if site.p_value(high) <= ELEVATED_P < site.p_value(low):
        reason += (
            f" The result is borderline: the index's 95% interval, {low:.3f} to {high:.3f}, spans the site's "
            "threshold. A longer recording may settle it."
        )
    status: Status = "elevated" if elevated else "typical"
    return replace(result, status=status, percentile=percentile, p_value=p_value, reason=reason)
