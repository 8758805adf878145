"""Maps and tables of each family of measures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtscreen.features.catalog import why_unsupported
from rtscreen.features.microstates import CLASSES
from rtscreen.features.places import regions
from rtscreen.features.spectra import BANDS_HZ, CHEN_BANDS_HZ
from rtscreen.report.sections.biomarkers import ReportedBiomarkers
from rtscreen.report.topomaps import SHADES, Topomap, topomap
from rtscreen.report.wording import ReportTable, number

_MOST_COLUMNS = 8
_LEFT_RIGHT = ("Fp1-Fp2", "F3-F4", "F7-F8", "C3-C4", "T7-T8", "P3-P4", "P7-P8", "O1-O2")
_NARROW_HZ = {band: edges for band, edges in CHEN_BANDS_HZ.items() if edges != BANDS_HZ[band]}
_COMPLEXITY = {
    "permutation_entropy": "Permutation entropy",
    "sample_entropy": "Sample entropy",
    "approximate_entropy": "Approximate entropy",
    "svd_entropy": "SVD entropy",
    "spectral_entropy": "Spectral entropy",
    "shannon_entropy": "Shannon entropy",
    "dfa": "DFA exponent",
    "higuchi": "Higuchi dimension",
    "katz": "Katz dimension",
    "lempel_ziv": "Lempel-Ziv",
    "kolmogorov": "Kolmogorov (estimate)",
}


@dataclass(frozen=True)
class Image:
    """A matrix as an image: a square of colours, with ``names`` along both sides."""

    names: Sequence[str]
    shades: list[list[str]]


@dataclass(frozen=True)
class Panel:
    about: str
    tables: Sequence[ReportTable] = ()
    maps: Sequence[Topomap] = ()
    image: Image | None = None


class Family:
    """The values of one family in the condition that is shown in full."""

    def __init__(self, name: str, measured: ReportedBiomarkers) -> None:
        self.ch_names, self.arrays = measured.found.ch_names, measured.condition.arrays
        self.values: dict[str, dict[str, float]] = {}
        for key, value in measured.condition.values.items():
            if key.startswith(f"{name}/"):
                _, measure, place = key.split("/", 2)
                self.values.setdefault(measure, {})[place] = value

    def maps(self, titles: Mapping[str, str], *, signed: bool = False) -> list[Topomap]:
        # Unless the electrodes cover the head, as microstates need too, a map would be mostly invention.
        if why_unsupported("microstate", self.ch_names):
            return []
        found = (topomap(title, self.values.get(key, {}), signed=signed) for key, title in titles.items())
        return [one for one in found if one]

    def table(
        self, titles: Mapping[str, str], places: Sequence[str] = (), decimals: int | None = None
    ) -> ReportTable:
        """Tabulate by ``places``, or else by channel if they are few, and by region if they are many."""
        few = len(self.ch_names) <= _MOST_COLUMNS
        by_region = [] if few else list(regions(self.ch_names))
        places = places or by_region or self.ch_names[:_MOST_COLUMNS]
        rows = [
            [title, *(number(self.values[key].get(place), decimals) for place in places)]
            for key, title in titles.items()
            if key in self.values
        ]
        return ReportTable(
            ["", *(place.capitalize() if place.islower() else place for place in places)], rows
        )


def _titled(key: str, title: str, bands: Iterable[str] = BANDS_HZ) -> dict[str, str]:
    return {key.format(band): title.format(band.capitalize() if title[0] == "{" else band) for band in bands}


def _pairs(family: Family, measure: str) -> list[str]:
    """The usual left and right pairs, or else the first pairs that there are."""
    present = family.values.get(measure, {})
    usual = [
        name for pair in _LEFT_RIGHT for name in (pair, "-".join(pair.split("-")[::-1])) if name in present
    ]
    return usual if len(present) > _MOST_COLUMNS and usual else list(present)[:_MOST_COLUMNS]


def _power(family: Family) -> Panel:
    absolute = {band: f"{band.capitalize()}, {low}–{high} Hz" for band, (low, high) in BANDS_HZ.items()}
    relative = _titled("relative_{}", "Relative {}", CHEN_BANDS_HZ) | {"peak_alpha": "Alpha peak, Hz"}
    narrow = {f"chen_{band}": f"Narrow {band}, {low}–{high} Hz" for band, (low, high) in _NARROW_HZ.items()}
    narrow |= _titled("chen_relative_{}", "{}, share of 1–16 Hz", CHEN_BANDS_HZ)
    tables = [family.table(absolute | relative), family.table(narrow)]
    if pairs := _pairs(family, "alpha_asymmetry"):
        tables.append(family.table({"alpha_asymmetry": "Alpha asymmetry, ln(right / left)"}, pairs, 2))
    about = "Band power is in µV². Relative power is a band’s share of 1–30 Hz."
    return Panel(about, tables, family.maps(absolute | relative))


def _cordance(family: Family) -> Panel:
    joint = _titled("{}", "{}", CHEN_BANDS_HZ)
    per_band = _titled("per_band_{}", "{}, per band", CHEN_BANDS_HZ)
    about = (
        "The sum of the z-scores of absolute and relative power, taken over electrodes and bands together, or per band "
        "over electrodes alone. It compares the parts of one head. Alpha is 8–12 Hz here, and beta 12–16 Hz."
    )
    return Panel(about, [family.table(joint | per_band, decimals=2)], family.maps(per_band, signed=True))


def _complexity(family: Family) -> Panel:
    about = "How irregular the signal is. The values depend on filters and rate, so compare them only with their like."
    return Panel(about, [family.table(_COMPLEXITY, decimals=3)], family.maps(_COMPLEXITY))


def _microstate(family: Family) -> Panel:
    electrodes = family.arrays["microstate_sites"]
    maps = [
        topomap(f"Class {name}", dict(zip(electrodes, row, strict=True)), signed=True)
        for name, row in zip(CLASSES, family.arrays["microstate_maps"], strict=True)
    ]
    titles = {
        "duration": "Duration, ms",
        "occurrence": "Occurrence, per second",
        "coverage": "Coverage",
        "explained_variance": "Explained variance",
    }
    table, shares = family.table(titles, [*CLASSES, "global"]), family.values["transition"]
    transitions = [
        [f"Share of all transitions, from {a} to", *(number(shares.get(f"{a}-{b}"), 3) for b in CLASSES), ""]
        for a in CLASSES
    ]
    about = "Four scalp fields that the EEG keeps returning to, fitted to this recording alone. Polarity is ignored."
    return Panel(
        about, [ReportTable(table.header, [*table.rows, *transitions])], [one for one in maps if one]
    )


def _covariance(family: Family) -> Panel:
    levels = np.nan_to_num(family.arrays["covariance_image"]).astype(int) * len(SHADES) // 256
    image = Image(
        family.arrays["covariance_sites"], [[SHADES[level] for level in row] for row in levels.tolist()]
    )
    about = (
        "The covariance of each pair of electrodes, as equalised levels: the darker, the more they vary together. "
        "The entropy says how irregular this image is. No cut-off for it has been validated."
    )
    titles = {"entropy": "Covariance entropy", "entropy_plus_omissions": "Entropy plus omission %"}
    return Panel(about, [ReportTable([], family.table(titles, ["global"], 3).rows)], image=image)


def _omega(family: Family) -> Panel:
    places = list(next(iter(family.values.values())))
    rows = [
        [place.capitalize(), *(number(band[place], 2) for band in family.values.values())] for place in places
    ]
    about = f"How many independent sources the channels amount to, from 1 up to {len(family.ch_names)}."
    return Panel(about, [ReportTable(["", *map(str.capitalize, family.values)], rows)])


def _coherence(family: Family) -> Panel:
    pairs = _pairs(family, "alpha")
    about = "How steadily two electrodes keep in step, from 0 to 1. Their shared reference raises it."
    return Panel(about, [family.table(_titled("{}", "{}"), pairs, 2)])


def _wavelet(family: Family) -> Panel:
    statistics = {"energy": "energy, µV²", "relative": "share", "entropy": "entropy", "kurtosis": "kurtosis"}
    titles = {
        key: title
        for name, words in statistics.items()
        for key, title in _titled(f"{{}}_{name}", f"{{}} {words}", CHEN_BANDS_HZ).items()
    }
    return Panel("Coefficients of the db4 wavelet, in 0–4, 4–8, 8–16 and 16–32 Hz.", [family.table(titles)])


def _stft(family: Family) -> Panel:
    about = "How much each band’s power varies between frames of 2 s: its standard deviation over its mean."
    return Panel(about, [family.table(_titled("{}_variation", "{}"), decimals=2)])


PANELS: dict[str, tuple[str, Callable[[Family], Panel]]] = {
    "power": ("Band power", _power),
    "cordance": ("Cordance", _cordance),
    "complexity": ("Complexity", _complexity),
    "microstate": ("Microstates", _microstate),
    "covariance": ("Covariance image", _covariance),
    "omega": ("Omega complexity", _omega),
    "coherence": ("Coherence", _coherence),
    "stft": ("Power over time", _stft),
    "wavelet": ("Wavelets", _wavelet),
}
