"""Prints the table in docs/methods.md: our values for the healthy people of the HUSM cohort, beside the papers'.

python tools/healthy_values.py DATA/husm
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rtscreen.biomarkers.whole import Biomarkers, measure_recording
from rtscreen.features.microstates import common_maps
from rtscreen.recordings.reader import read
from rtscreen.study.cohort.reading import read_cohort

ZHAO, CHEN = ("interpolate", "average", "ica"), ("interpolate", "baseline", "ocular")
# Healthy controls: Zhao et al. 2022, tables 2 and 3 and section 3.1; Chen et al. 2020, table 2.
MICROSTATES = {
    "microstate/duration/A": "73 ± 14",
    "microstate/duration/B": "67 ± 12",
    "microstate/duration/C": "74 ± 17",
    "microstate/duration/D": "65 ± 16",
    "microstate/explained_variance/global": "0.82 ± 0.04",
}
OMEGAS = {
    "omega/delta/global": "4.72 ± 1.02",
    "omega/theta/global": "4.64 ± 0.97",
    "omega/alpha1/global": "2.95 ± 0.92",
    "omega/alpha2/global": "2.73 ± 0.63",
    "omega/beta1/global": "3.91 ± 0.70",
    "omega/beta2/global": "5.21 ± 0.93",
    "omega/gamma/global": "6.21 ± 1.24",
}
ATTENTION_STUDY = {
    "cordance/theta/prefrontal": "−1.37 ± 0.82",
    "cordance/theta/F7": "−1.42 ± 0.70",
    "covariance/entropy/global": "0.53 ± 0.40",
}


def cell(name: str, people: Sequence[Biomarkers]) -> str:
    values = np.array([person.values[name] for person in people])
    digits = 0 if "duration" in name else 2
    return f"{values.mean():.{digits}f} ± {values.std(ddof=1):.{digits}f}".replace("-", "−")


def rows(papers: dict[str, str], how: str, people: Sequence[Biomarkers]) -> Iterator[str]:
    for name, paper in papers.items():
        yield f"| `{name}` | {how} | {cell(name, people)} | {paper} |"


def measured(files: Sequence[Path], sets: Sequence[str], cleaning: Sequence[str]) -> list[Biomarkers]:
    return [measure_recording(read(file), sets, cleaning=cleaning) for file in files]


def on_common_maps(files: Sequence[Path], own: Sequence[Biomarkers]) -> list[Biomarkers]:
    fits = [person.parameters["microstate"] for person in own]
    maps = {"microstate": common_maps([np.array(fit["maps"]) for fit in fits], fits[0]["sites"])}
    return [measure_recording(read(file), ["microstate"], cleaning=ZHAO, parameters=maps) for file in files]


def table(closed: Sequence[Path], opened: Sequence[Path]) -> Iterator[str]:
    yield f"| Measure, mean ± SD | Eyes, cleaning | Ours ({len(closed)} closed, {len(opened)} open) | Paper |"
    yield "|---|---|---|---|"
    for how, cleaning in (("open, Chen's", CHEN), ("open, none", ())):
        yield from rows(ATTENTION_STUDY, how, measured(opened, ["cordance", "covariance"], cleaning))
    own = measured(closed, ["microstate", "omega"], ZHAO)
    yield from rows(OMEGAS, "closed, Zhao's", own)
    yield from rows(dict([*MICROSTATES.items()][-1:]), "closed, Zhao's; own maps", own)
    yield from rows(MICROSTATES, "closed, Zhao's; common maps", on_common_maps(closed, own))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds cohort.csv")
    healthy = [
        entry for entry in read_cohort(parser.parse_args().folder / "cohort.csv").entries if entry.label == 0
    ]
    files = [
        [entry.file for entry in healthy if entry.condition == eyes] for eyes in ("eyes-closed", "eyes-open")
    ]
    for line in table(*files):
        print(line, flush=True)


if __name__ == "__main__":
    main()
