"""Measures an excerpt, and draws its spectra and the comparison of its blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtscreen.biomarkers.visit import measure_as_recorded
from rtscreen.biomarkers.whole import Biomarkers, Condition
from rtscreen.features import catalog
from rtscreen.features.places import regions
from rtscreen.report.charts import Chart, Line, decade_axis, linear_axis, path
from rtscreen.report.excerpt import Excerpt
from rtscreen.report.wording import ReportTable, duration, number
from rtscreen.tasks import vocabulary

_SLOW_SETS, _SLOW_STEPS = ("emd",), ("ica", "ocular")  # someone is waiting for the report
_SHOWN_HZ = (1.0, 45.0)
_MOST_LINES, _MOST_DECADES = 6, 6
_COMPARED = {
    "power/relative_delta": "Relative delta",
    "power/relative_theta": "Relative theta",
    "power/relative_alpha": "Relative alpha",
    "power/relative_beta": "Relative beta",
    "power/theta/frontal": "Frontal theta, µV²",
    "power/alpha/occipital": "Occipital alpha, µV²",
    "power/alpha_asymmetry/F4-F3": "Alpha asymmetry, F4 − F3",
    "cordance/theta/prefrontal": "Prefrontal theta cordance",
    "covariance/entropy/global": "Covariance entropy",
    "covariance/entropy_plus_omissions/global": "The same, plus omission %",
    "complexity/katz": "Katz dimension",
    "complexity/higuchi": "Higuchi dimension",
    "complexity/shannon_entropy": "Shannon entropy",
    "complexity/lempel_ziv": "Lempel-Ziv",
    "complexity/kolmogorov": "Kolmogorov (estimate)",
    "complexity/katz_from_rest": "Katz, less the rest before",
    "complexity/higuchi_from_rest": "Higuchi, less the rest before",
    "complexity/shannon_entropy_from_rest": "Shannon, less the rest before",
    "complexity/lempel_ziv_from_rest": "Lempel-Ziv, less the rest before",
    "complexity/kolmogorov_from_rest": "Kolmogorov, less the rest before",
    "omega/alpha1/global": "Omega, 8–10 Hz",
    "microstate/duration/global": "Microstate duration, ms",
}


@dataclass(frozen=True)
class ReportedBiomarkers:
    """``main`` names the condition that is shown in full: rest, or else the longest."""

    found: Biomarkers
    main: str
    notes: list[str]

    @property
    def condition(self) -> Condition:
        return self.found.conditions[self.main]

    @property
    def covers_head(self) -> bool:
        """Whether there are scalp maps. The template asks, to word its note."""
        return catalog.why_unsupported("microstate", self.found.ch_names) is None


def measure(part: Excerpt) -> ReportedBiomarkers:
    """As ``rtscreen features`` does, less what is slow. InputError if no signal is fit to measure."""
    asked = vocabulary.cleaning(part.recording.markers)
    sets = [family for family in catalog.families() if family not in _SLOW_SETS]
    steps = [step for step in asked if step.get("step") not in _SLOW_STEPS]
    found = measure_as_recorded(part.recording, sets, steps, includes=part.holds)
    notes = [*(report["summary"] for report in found.cleaning), *found.notes]
    if any(step.get("step") in _SLOW_STEPS for step in asked):
        notes.insert(
            0, "The protocol cleans by ICA, which is not done here, so `rtscreen features` will differ."
        )
    main = (
        found.rest_name
        if found.rest
        else max(found.conditions, key=lambda name: found.conditions[name].seconds)
    )
    return ReportedBiomarkers(found, str(main), notes)


def _spectra(title: str, frequencies_hz: np.ndarray, densities: Mapping[str, np.ndarray]) -> Chart:
    shown = (frequencies_hz >= _SHOWN_HZ[0]) & (frequencies_hz <= _SHOWN_HZ[1])
    names = list(densities)[:_MOST_LINES]
    logs = np.log10(np.array([densities[name][shown] for name in names]).clip(1e-12))
    x = linear_axis(0, _SHOWN_HZ[1], 44, 678, "Hz", most=9)
    y = decade_axis(max(logs.min(), logs.max() - _MOST_DECADES), logs.max(), 140, 6, "µV²/Hz")
    paths = [path(x(frequencies_hz[shown]), y(row)) for row in logs]
    return Chart(
        title, x, y, [Line(*line, style) for style, line in enumerate(zip(names, paths, strict=True))]
    )


def spectra_by_place(measured: ReportedBiomarkers) -> Chart:
    """Of each channel if they are few, else of each region."""
    names, arrays = measured.found.ch_names, measured.condition.arrays
    if len(names) <= _MOST_LINES:
        groups = {name: [row] for row, name in enumerate(names)}
    else:
        groups = {name.capitalize(): rows for name, rows in regions(names).items() if name != "prefrontal"}
    groups = groups or {"All channels": list(range(len(names)))}
    densities = {name: arrays["spectra"][rows].mean(axis=0) for name, rows in groups.items()}
    return _spectra("Power density", arrays["frequencies_hz"], densities)


def spectra_by_block(measured: ReportedBiomarkers) -> Chart:
    conditions = measured.found.conditions
    densities = {name: one.arrays["spectra"].mean(axis=0) for name, one in conditions.items()}
    return _spectra(
        "Power density, mean of all channels", measured.condition.arrays["frequencies_hz"], densities
    )


def _value(condition: Condition, key: str, ch_names: tuple[str, ...]) -> float:
    """A key without a place stands for the mean of all channels."""
    keys = [key] if key.count("/") == 2 else [f"{key}/{name}" for name in ch_names]
    return float(np.mean([condition.values.get(one, np.nan) for one in keys]))


def comparison(measured: ReportedBiomarkers) -> ReportTable:
    conditions, names = measured.found.conditions, measured.found.ch_names
    rows = [["Measured", *(duration(one.seconds) for one in conditions.values())]]
    for key, title in _COMPARED.items():
        values = [_value(one, key, names) for one in conditions.values()]
        if np.isfinite(values).any():
            rows.append([title, *(number(value, 3 if "complexity" in key else None) for value in values)])
    return ReportTable(["", *(name.replace("/", ", ") for name in conditions)], rows)
