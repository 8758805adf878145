"""The last part of a name: electrodes, and regions as the mean of their electrodes."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

import numpy as np

from rtscreen.core.positions import known_positions

_REGIONS = {  # by the letters of a 10-05 name
    "frontal": r"Fp|AFp|AF|AFF|F",
    "central": r"FFC|FC|FCC|C|CCP|CP",
    "temporal": r"FFT|FT|FTT|T|TTP|TP",
    "parietal": r"CPP|TPP|P|PPO",
    "occipital": r"PO|POO|O|OI|I",
}
_PREFRONTAL = ("Fp1", "Fp2", "Fz")


@lru_cache(maxsize=64)
def regions(ch_names: tuple[str, ...]) -> dict[str, list[int]]:
    """The rows of each region that the montage has. Prefrontal needs two of its three electrodes."""
    found = {
        region: [
            row
            for row, name in enumerate(ch_names)
            if name in known_positions() and re.fullmatch(rf"({letters})(z|\d+h?)", name)
        ]
        for region, letters in _REGIONS.items()
    }
    if len(prefrontal := rows_of(_PREFRONTAL, ch_names)) >= 2:
        found["prefrontal"] = prefrontal
    return {region: rows for region, rows in found.items() if rows and region not in ch_names}


def lobes(ch_names: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The channels in groups that share no region: one for each lobe, and one for any others."""
    groups = [[ch_names[row] for row in rows] for name, rows in regions(ch_names).items() if name in _REGIONS]
    others = [name for name in ch_names if not any(name in group for group in groups)]
    return [tuple(group) for group in (*groups, others) if group]


def rows_of(names: Iterable[str], ch_names: tuple[str, ...]) -> list[int]:
    """The rows of those ``names`` that the montage has, in the order of ``names``."""
    return [ch_names.index(name) for name in names if name in ch_names]


def absent(names: Iterable[str], ch_names: Collection[str]) -> str:
    """Those ``names`` that the montage lacks, as a list in words."""
    return ", ".join(name for name in names if name not in ch_names)


def by_place(
    measures: Mapping[str, np.ndarray], ch_names: tuple[str, ...], wanted: Collection[str] | None = None
) -> dict[str, float]:
    """Name one value per channel as ``measure/place``, and add the means of the regions."""
    values: dict[str, float] = {}
    for name, array in measures.items():
        if wanted is None or name in wanted:
            own = array.tolist()
            own += [sum([own[row] for row in rows]) / len(rows) for rows in regions(ch_names).values()]
            values.update(zip(_names(name, ch_names), own, strict=True))
    return values


@lru_cache(maxsize=256)
def _names(measure: str, ch_names: tuple[str, ...]) -> list[str]:
    return [f"{measure}/{place}" for place in (*ch_names, *regions(ch_names))]
