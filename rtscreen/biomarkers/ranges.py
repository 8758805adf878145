"""Reference ranges: a person's measures against those of the site's volunteers, and the noise of a retest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtscreen.biomarkers.headline import HEADLINE, METHOD
from rtscreen.screening.site import LEAST_PEOPLE, Site, Volunteers

_TAIL = 0.025


@dataclass(frozen=True)
class Range:
    """The volunteers' range. One more healthy person falls outside it with the ``chance`` given."""

    low: float
    high: float
    chance: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Range":
        """From the lowest to the highest value, or the central 95% of 79 or more. It assumes no distribution."""
        ordered, rank = sorted(values), max(1, int(_TAIL * (len(values) + 1)))
        return cls(ordered[rank - 1], ordered[-rank], 2 * rank / (len(values) + 1))

    def side(self, value: float) -> str:
        return "above" if value > self.high else "below" if value < self.low else "within"


@dataclass(frozen=True)
class Placed:
    """One measure of a person, and the side of the volunteers' range that it is on."""

    title: str
    paper: str
    decimals: int
    value: float
    range: Range
    side: str
    volunteers: Sequence[float]


def comparable(site: Site | None) -> Volunteers | None:
    """The volunteers' values, if the reference has them and they were measured as they would be today."""
    return site.volunteers if site and site.volunteers and site.volunteers.method == METHOD else None


def range_of(volunteers: Volunteers | None, key: str) -> Range | None:
    values = volunteers.values.get(key, ()) if volunteers else ()
    return Range.of(values) if len(values) >= LEAST_PEOPLE else None


def placed(values: Mapping[str, float], volunteers: Volunteers) -> list[Placed]:
    """Each headline measure that the person and ten or more volunteers have."""
    return [
        Placed(
            one.title,
            one.paper,
            one.decimals,
            values[key],
            span,
            span.side(values[key]),
            volunteers.values[key],
        )
        for key, one in HEADLINE.items()
        if key in values and (span := range_of(volunteers, key))
    ]


def outside_in_words(found: Sequence[tuple[str, Range]], what: str) -> str:
    """Say how many values are outside their ranges, and how many would be by chance, from their sides and ranges."""
    outside, expected = sum(side != "within" for side, _ in found), sum(span.chance for _, span in found)
    return (
        f"{outside} of {len(found)} {what} {'lies' if outside == 1 else 'lie'} outside the volunteers’ range. "
        f"In a healthy person, {expected:.1f} would on average, by chance alone."
    )


def deviation(key: str, value: float, values: Sequence[float]) -> float:
    """How far a band's power is from the volunteers' mean, in SDs of its logarithm or, for a share, its logit."""
    powers = np.clip([value, *values], 1e-9, 1 - 1e-9 if "relative" in key else None)
    own, *others = np.log(powers / (1 - powers) if "relative" in key else powers)
    spread = np.std(others, ddof=1)
    return float((own - np.mean(others)) / spread) if spread > 1e-12 else np.nan


def retest_noise(volunteers: Volunteers | None, key: str) -> float | None:
    """The difference that 95% of the volunteers' half recordings would stay within; None if fewer than ten tell."""
    from scipy.special import stdtrit

    differences = volunteers.half_differences.get(key, ()) if volunteers else ()
    if len(differences) < LEAST_PEOPLE:
        return None
    return float(stdtrit(len(differences), 1 - _TAIL) * np.sqrt(np.mean(np.square(differences))))
