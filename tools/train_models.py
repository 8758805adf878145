"""Rebuilds the bundled models, their cards and the simulated site reference that the demo uses.

    python -m tools.train_models DATA [--out FOLDER]

DATA holds ``husm/``, which alone is trained on, and ``second-lab/``, whose false alarms go on the cards.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.screening.model import SIMULATED_SITE, Model, load_model
from rtscreen.screening.result import ELEVATED_P
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import LEAST_PEOPLE, Setup, Site
from rtscreen.screening.whole import screen
from rtscreen.study.batch.indices import screen_people
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.metrics import THRESHOLD, summary_rows
from rtscreen.study.recipe import load_recipe
from rtscreen.study.training.card import write_card
from rtscreen.study.training.trainer import train
from rtscreen_drivers.simulator.eeg import SimulatedEeg

BUNDLED = ("wearable", "cap19")
SEED, PERMUTATIONS, HALVES = 0, 39, 1000
SIMULATED_SEEDS, SIMULATED_SFREQ, SIMULATED_S = range(1, 41), 250, 60
CREDITS = (
    "Trained on the eyes-closed recordings that Wajid Mumtaz and colleagues made and labelled at Hospital Universiti "
    "Sains Malaysia (doi:10.6084/m9.figshare.4244171.v2, CC BY 4.0): the first 135 s of each, without duplicates. "
    "They used two set-ups. A rolls off above about 33 Hz and holds nearly all the patients; B holds most controls.",
    "The second laboratory is that of Zyma et al. 2019, Data 4(1):14, through PhysioNet (ODC-By 1.0).",
)


def false_alarms_after_calibration(indices: np.ndarray) -> float:
    """The mean share of one random half of healthy people that is elevated against the other half."""
    rng, half = np.random.default_rng(SEED), max(LEAST_PEOPLE, len(indices) // 2)
    shares = []
    for _ in range(HALVES):
        reference, others = np.split(rng.permutation(indices), [half])
        site = Site.model_construct(model="", model_hash="", setups=(), indices=tuple(reference))
        shares.append(np.mean([site.p_value(index) <= ELEVATED_P for index in others]))
    return float(np.mean(shares))


def _second_lab(data: Path, model: Model, batch: Batch) -> list[str]:
    cohort = resting(read_labelled(data / "second-lab"))
    indices = screen_people(cohort.entries, model, batch)[1]
    return [
        f"Of {len(cohort.people)} healthy people recorded elsewhere, {len(indices)} have an index, and "
        f"{(indices > THRESHOLD).sum()} of those lie above {THRESHOLD}. Against a reference made from a random half "
        f"of them, {false_alarms_after_calibration(indices):.0%} of the other half are elevated (mean of {HALVES} "
        "splits). That rate follows from the rule, whatever the model: it says nothing of sensitivity there.",
        "These people were never trained on. Their false alarms were listed for every variant tried, but had no part "
        "in the choice.",
    ]


def simulated_site(model: Model) -> Site:
    layout = Layout(float(SIMULATED_SFREQ), identify(CAP19), simulated=True)
    indices = []
    for seed in SIMULATED_SEEDS:
        signal = SimulatedEeg(CAP19, SIMULATED_SFREQ, seed)(SIMULATED_SFREQ * SIMULATED_S)
        result = screen(Screener(layout, model), Recording.from_array(signal, layout))
        if result.index is None:
            raise SystemExit(f"Simulated person {seed} has no index: {result.reason}")
        indices.append(result.index)
    setups = (Setup.of(layout),)
    return Site(
        model=model.name, model_hash=model.hash, indices=tuple(sorted(indices)), setups=setups, simulated=True
    )


def build(name: str, data: Path, folder: Path, batch: Batch, permutations: int) -> None:
    cohort = resting(read_labelled(data / "husm"))
    trained = train(cohort, load_recipe(name), batch, seed=SEED, permutations=permutations)
    trained.save(folder)
    model = load_model(folder)
    sections = {"Another laboratory": _second_lab(data, model, batch), "Data": CREDITS}
    write_card(trained, folder, sections)
    simulated_site(model).save(folder / SIMULATED_SITE)
    figures = [f"{title}: {value}" for title, value in summary_rows(trained.evaluation.figures)]
    print(f"{name} ({model.hash[:12]})", *figures, sections["Another laboratory"][0], sep="\n  ", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "models" / "rtscreen_models")
    parser.add_argument("--permutations", type=int, default=PERMUTATIONS)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    for name in BUNDLED:
        with tempfile.TemporaryDirectory() as scratch:
            build(name, arguments.data, Path(scratch), Batch(jobs=arguments.jobs), arguments.permutations)
            (arguments.out / name).mkdir(parents=True, exist_ok=True)
            for file in Path(scratch).iterdir():
                (arguments.out / name / file.name).write_bytes(file.read_bytes())


if __name__ == "__main__":
    main()
