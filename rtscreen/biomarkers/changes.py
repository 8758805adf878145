"""Changes of measures: from one condition or visit to another, or from the rest before a sound."""

from collections.abc import Iterable, Mapping
from math import nan

from rtscreen.features.spectra import BANDS_HZ

MINUS = " minus "  # "music minus eyes-closed" is the change between two conditions, or two visits


def sides(conditions: Iterable[str]) -> list[str]:
    """The plain conditions behind these, each once: both sides of a change, and any other as it is."""
    return list(dict.fromkeys(side for condition in conditions for side in condition.split(MINUS)))


def _suffixed(name: str, suffix: str) -> str:
    family, measure, rest = name.split("/", 2)
    return f"{family}/{measure}_{suffix}/{rest}"


def differences(now: Mapping[str, float], before: Mapping[str, float], suffix: str) -> dict[str, float]:
    """Now less before, for the names that both have, as ``family/measure_suffix/place``."""
    return {_suffixed(name, suffix): value - before[name] for name, value in now.items() if name in before}


def visit_changes(now: Mapping[str, float], before: Mapping[str, float]) -> dict[str, float]:
    """Compare two visits: ``_change`` of every measure, and ``_percent_change`` of absolute power."""
    absolute = tuple(f"power/{band}/" for band in BANDS_HZ)
    return differences(now, before, "change") | {
        _suffixed(name, "percent_change"): 100 * (value / before[name] - 1) if before[name] else nan
        for name, value in now.items()
        if name.startswith(absolute) and name in before
    }
