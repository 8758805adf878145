"""Counts the findings on real EEG, and fits and cross-validates the rule for open eyes.

The folder holds husm/ (with interference.csv), second-lab/, third-lab/ and physiology/eyes_open_closed/.
"""

import argparse
import csv
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import ndimage, signal
from sklearn.linear_model import LogisticRegression

from rtscreen.core.channels import identify
from rtscreen.core.montages import WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.interpolation import spline_weights
from rtscreen.dsp.offline.prepared import SFREQ, prepare
from rtscreen.dsp.quality.eyes import eye_signs
from rtscreen.recordings.reader import read
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.screener import Screener
from rtscreen.screening.whole import screen
from rtscreen.screening.windows import Windower

FALSE_SHARE = 0.032  # of the eyes-closed recordings that a limit is set on
SHORT_S = 70  # the weights are fitted on this much of each recording too


def line_db(recording: Recording, hz: float) -> float:
    """How far a line stands above the median within 1 Hz once interference is out, in the mean of all channels."""
    with prepare(recording, lambda share: None) as prepared:
        data = prepared.read(0, SFREQ * len(prepared.starts))
    frequencies_hz, power = signal.welch(data, SFREQ, nperseg=10 * SFREQ)
    decibels = 10 * np.log10(power.mean(axis=0))
    return float((decibels - ndimage.median_filter(decibels, 21))[np.abs(frequencies_hz - hz) < 0.2].max())


def signs_of(data: np.ndarray, names: tuple[str, ...], sfreq: float) -> np.ndarray:
    """The signs of open eyes in a whole signal, and in its beginning."""
    windower = Windower(Layout(sfreq, identify(names)), Inputs())
    list(windower.push(Chunk(data, np.arange(data.shape[1]) / sfreq)))
    return np.array([eye_signs(windower.evidence.eye_measures(slice(stop))) for stop in (None, SHORT_S)])


def eye_rule(signs: np.ndarray, opened: np.ndarray) -> tuple[np.ndarray, float]:
    """The weights and the limit, from ``(recordings, 2, signs)``."""
    weights = LogisticRegression().fit(np.vstack(list(signs)), np.repeat(opened, 2)).coef_[0]
    return weights, float(np.quantile(signs[~opened, 0] @ weights, 1 - FALSE_SHARE))


def report_eyes(signs: np.ndarray, opened: np.ndarray, people: np.ndarray) -> None:
    flagged = np.zeros(len(people), dtype=bool)
    for person in set(people.tolist()):
        weights, limit = eye_rule(signs[people != person], opened[people != person])
        flagged[people == person] = signs[people == person, 0] @ weights > limit
    print("Weights and limit on everyone: {} {:.2f}".format(*eye_rule(signs, opened)))
    for name, own in (("open", opened), ("closed", ~opened)):
        print(
            f"Eyes {name}, each person left out of their own rule: {flagged[own].sum()} of {own.sum()} flagged"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model")
    arguments = parser.parse_args()
    with (arguments.folder / "husm" / "interference.csv").open() as table:
        listed = {row["file"]: float(row["line_hz"]) for row in csv.DictReader(table)}
    folders = ("husm", "second-lab", "third-lab", "physiology/eyes_open_closed")
    files = [file for name in folders for file in sorted((arguments.folder / name).glob("*.edf"))]
    opened = np.array([file.stem.endswith(("_EO", "R01")) for file in files])
    counts, left_db, on_cap, on_wearable = Counter[str](), [], [], []
    for file, is_open in zip(files, opened, strict=True):
        screener = Screener((recording := read(file)).layout, arguments.model)
        result, eyes = screen(screener, recording), "open" if is_open else "closed"
        derived = spline_weights(recording.ch_names, WEARABLE) @ recording.data
        on_cap.append(signs_of(recording.data, recording.ch_names, recording.sfreq))
        on_wearable.append(signs_of(derived, WEARABLE, recording.sfreq))
        codes = [finding.code for finding in result.findings]
        counts.update(
            f"eyes {eyes}: {what}" for what in ("all", *codes, *["index"] * (result.index is not None))
        )
        if file.name in listed:
            left_db.append(line_db(recording, listed[file.name]))
        if ("interference" in codes) != (file.name in listed):
            print(
                f"{file.name}: listed {file.name in listed}, found {[one.hz for one in result.findings if one.hz]}"
            )
    print(*(f"{what} {count}" for what, count in sorted(counts.items())), sep="\n")
    print(
        f"The listed lines are left at a median of {np.median(left_db):.1f} dB, and at most {max(left_db):.1f}"
    )
    people = np.array([file.stem.split("_")[0].split("R0")[0] for file in files])
    for title, signs in (("On the cap", on_cap), ("On the wearable's electrodes", on_wearable)):
        print(title)
        report_eyes(np.array(signs), opened, people)


if __name__ == "__main__":
    main()
