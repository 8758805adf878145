"""Prints the table in docs/methods.md: our values for the healthy people of the HUSM cohort, beside the papers'.

python tools/healthy_values.py DATA/husm
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rtscreen.features.analysis import Biomarkers, measure_recording
from rtscreen.features.microstates import CLASSES, common_maps
from rtscreen.recordings.reader import read
from rtscreen.study.cohort import read_cohort

ZHAO, CHEN = ("interpolate", "average", "ica"), ("interpolate", "baseline", "ocular")
# Healthy controls: Zhao et al. 2022, tables 2 and 3 and section 3.1; Chen et al. 2020, table 2.
DURATIONS = dict(zip(CLASSES, ("73 ± 14", "67 ± 12", "74 ± 17", "65 ± 16"), strict=True))
OMEGAS = {
    "delta": "4.72 ± 1.02",
    "theta": "4.64 ± 0.97",
    "alpha1": "2.95 ± 0.92",
    "alpha2": "2.73 ± 0.63",
    "beta1": "3.91 ± 0.70",
    "beta2": "5.21 ± 0.93",
    "gamma": "6.21 ± 1.24",
}
ATTENTION_STUDY = {
    "cordance/theta/prefrontal": "−1.37 ± 0.82",
    "cordance/theta/F7": "−1.42 ± 0.70",
    "covariance/entropy/global": "0.53 ± 0.40",
}


def measure_all(files: Sequence[Path], sets: Sequence[str], cleaning: Sequence[str]) -> list[Biomarkers]:
    return [measure_recording(read(file), sets, cleaning=cleaning) for file in files]


def row(name: str, how: str, people: Sequence[Biomarkers], paper: str) -> str:
    values = np.array([person.values.get(name, np.nan) for person in people])
    values = values[np.isfinite(values)]
    digits = 0 if "duration" in name else 2
    ours = f"{values.mean():.{digits}f} ± {values.std(ddof=1):.{digits}f}".replace("-", "−")
    return f"| `{name}` | {how} | {len(values)} | {ours} | {paper} |"


def eyes_closed_rows(files: Sequence[Path]) -> Iterator[str]:
    own = measure_all(files, ["microstate", "omega"], ZHAO)
    arrays = [person.rest.arrays for person in own if person.rest]
    maps = {
        "microstate": common_maps([one["microstate_maps"] for one in arrays], arrays[0]["microstate_sites"])
    }
    common = [measure_recording(read(file), ["microstate"], cleaning=ZHAO, parameters=maps) for file in files]
    for name, paper in DURATIONS.items():
        yield row(f"microstate/duration/{name}", "closed, Zhao's, common maps", common, paper)
    for how, people in (("common", common), ("own", own)):
        yield row(
            "microstate/explained_variance/global", f"closed, Zhao's, {how} maps", people, "0.82 ± 0.04"
        )
    for band, paper in OMEGAS.items():
        yield row(f"omega/{band}/global", "closed, Zhao's", own, paper)
    yield row("omega/alpha1/global", "closed, none", measure_all(files, ["omega"], ()), OMEGAS["alpha1"])


def eyes_open_rows(files: Sequence[Path]) -> Iterator[str]:
    for how, cleaning in (("Chen's", CHEN), ("none", ())):
        people = measure_all(files, ["cordance", "covariance"], cleaning)
        for name, paper in ATTENTION_STUDY.items():
            yield row(name, f"open, {how}", people, paper)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds cohort.csv")
    healthy = [
        entry for entry in read_cohort(parser.parse_args().folder / "cohort.csv").entries if entry.label == 0
    ]
    print("| Measure | Eyes, cleaning | People | Ours, mean ± SD | Paper |\n|---|---|---|---|---|")
    for condition, rows in (("eyes-closed", eyes_closed_rows), ("eyes-open", eyes_open_rows)):
        for line in rows([entry.file for entry in healthy if entry.condition == condition]):
            print(line, flush=True)


if __name__ == "__main__":
    main()
