"""The result of a screening: no verdict without grounds."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.dsp.quality.faults import ADVICE
from rtscreen.screening.model import Model
from rtscreen.screening.site import Site
from rtscreen.screening.track import LEAST_USABLE_S, Track, covered_seconds, eyes_closed

Status = Literal["withheld", "uncalibrated", "typical", "elevated"]
ELEVATED_P = 0.10


@dataclass(frozen=True, kw_only=True)
class Result:
    """The result of a screening.

    ``index`` is the median model output over the usable eyes-closed windows, not a probability.
    ``percentile`` and ``p_value`` place it among the site's healthy volunteers, where a reference was given.
    """

    status: Status
    index: float | None = None
    percentile: float | None = None
    p_value: float | None = None
    reason: str
    model: str
    model_hash: str
    windows_total: int
    windows_used: int
    usable_seconds: float
    simulated: bool = False
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The keys that ``--json`` prints."""
        return asdict(self) | {"notes": list(self.notes)}


def _shortfall(track: Track, resting: np.ndarray, spoiled: np.ndarray, usable_s: float, window_s: int) -> str:
    need = f"Only {usable_s:.0f} s of usable eyes-closed signal; at least {LEAST_USABLE_S} s are needed."
    if spoiled.any():
        fault, names = track.main_cause(spoiled)
        if not fault:
            return f"{need} The model's features are undefined on this signal: check that it is raw EEG."
        where = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        return "{} The signal at {} is {}: {}.".format(need, where, *ADVICE[fault])
    if len(resting) and not resting.any():
        return (
            f"{need} No eyes-closed rest of {window_s} s or more was recorded: the screening was not started, "
            "was paused, or had other blocks only. Record a minute or more with eyes closed."
        )
    return (
        f"{need} The signal is too short or too often interrupted: record a minute or more without a break."
    )


def conclude(
    track: Track, markers: Sequence[Marker], model: Model, site: Site | None, unsupported: str | None
) -> Result:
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
    )
    if usable_s < LEAST_USABLE_S:
        reason = unsupported or _shortfall(track, resting, resting & ~used, usable_s, model.inputs.window_s)
        return replace(result, reason=reason)

    index = float(np.median(scores[used]))
    if site is None:
        reason = (
            "No site reference was given, so there is no verdict: the index means nothing until it is compared "
            "with healthy volunteers recorded on the same equipment (`rtscreen calibrate`)."
        )
        return replace(result, status="uncalibrated", index=index, reason=reason)

    p_value, percentile, people = site.p_value(index), site.percentile(index), len(site.indices)
    elevated = p_value <= ELEVATED_P
    reason = f"The index is higher than that of {round(percentile * people / 100)} of this site's {people} "
    reason += f"{'simulated people' if site.simulated else 'healthy volunteers'} (p = {p_value:.2f}). " + (
        "About one healthy person in ten gets this result. It is not a diagnosis."
        if elevated
        else "That is within their range. It does not rule out depression."
    )
    status: Status = "elevated" if elevated else "typical"
    return replace(result, status=status, index=index, percentile=percentile, p_value=p_value, reason=reason)
