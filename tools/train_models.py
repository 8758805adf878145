"""Rebuilds the bundled models and their cards, and prints the tables of docs/evidence.md.

    python -m tools.train_models DATA [--out FOLDER] [--jobs N]

DATA holds ``husm/``, which alone is trained on, and ``second-lab/``, ``third-lab/`` and ``other-patients/``.
A model that a newer one has replaced keeps its graph and inputs: only its evaluation and card are made again.
"""

import argparse
import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rtscreen.core.channels import identify
from rtscreen.core.documents import to_json
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.screening.model import REPLACED, SIMULATED_SITE, Model, bundled_folders, load_model
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Setup, Site
from rtscreen.screening.whole import screen
from rtscreen.study import audit
from rtscreen.study.batch.indices import Index, screen_people
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.metrics import THRESHOLD, Performance, proportion_interval, with_interval
from rtscreen.study.recipe import load_recipe
from rtscreen.study.training.card import write_card
from rtscreen.study.training.tables import works_for
from rtscreen.study.training.trainer import Trained, train
from rtscreen_drivers.simulator.eeg import SimulatedEeg
from tools.benchmarks.timing import markdown_table
from tools.inspections import WithInterference, fill_cache
from tools.outside_tests import Interference, band_power_elsewhere, with_interference

BUNDLED = ("cap19-2", "wearable-2", *REPLACED)
HOME, LABS = "HUSM", {"HUSM": "husm", "Second lab": "second-lab", "Third lab": "third-lab"}
SEED, PERMUTATIONS = 0, 39
SIMULATED_SEEDS, SIMULATED_SFREQ, SIMULATED_S = range(1, 41), 250, 60
CREDITS = (
    "Trained on the eyes-closed recordings that Wajid Mumtaz and colleagues made and labelled at Hospital Universiti "
    "Sains Malaysia (HUSM; doi:10.6084/m9.figshare.4244171.v2, CC BY 4.0): the first 135 s of each, without "
    "duplicates. They used two set-ups. A rolls off above about 33 Hz and holds nearly all the patients; B holds "
    "most controls.",
    "The second lab is that of Zyma et al. 2019, Data 4(1):14, through PhysioNet (ODC-By 1.0). The third, whose people "
    "have a mean age of 68, is that of Miltiadous et al. 2023, Data 8(6):95 (OpenNeuro ds004504, CC0). The band powers "
    "are from Park et al. 2021, Frontiers in Psychiatry 12:707581 (Seoul), and from Cavanagh and Allen's OpenNeuro "
    "ds003478 (CC0) as measured in github.com/djan4848/ais-mdd-eeg (Arizona). None of these was trained on.",
)
ELSEWHERE = (
    "The band-power test fits a ridge logistic regression on the scalp's mean relative delta, theta, alpha and beta at "
    "HUSM, and applies it to those four numbers of people at two other sites. No raw EEG of theirs is at hand, so it "
    "tests band power, and is the same on every bundled card.",
    "The share above 0.5 shows how far the raw index moves between labs. Calibrating a site bounds its false alarms "
    "under any model, so it is no evidence for this one.",
)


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


def _auc(figures: Performance) -> str:
    return with_interval(figures["auc"], figures["auc_ci"])


def _above_half(cohort: Cohort, model: Model, batch: Batch) -> str:
    indices = screen_people(cohort.entries, model, batch)[1]
    above = int((indices > THRESHOLD).sum())
    return "{} of {} ({:.0%}–{:.0%})".format(above, len(indices), *proportion_interval(above, len(indices)))


@dataclass(frozen=True)
class Bundled:
    """A model with all its figures. For a replaced model, ``trained`` is its recipe, fitted again."""

    model: Model
    trained: Trained
    interference: Interference
    audits: dict[str, audit.Audit]
    elsewhere: dict[str, str]

    def rows(self) -> dict[str, str]:
        found = self.interference
        return {
            "AUC with the interference left in": _auc(found.performance),
            "Mean index of its healthy carriers: left in, removed": f"{found.left_in:.2f}, {found.removed:.2f}",
            **self.elsewhere,
        }

    def cautions(self) -> list[Caution]:
        texts = ["No model has yet been shown to find depression outside the hospital where it was trained."]
        if newer := self.model.newer:
            found = self.interference
            texts.append(
                "This model was trained with aliased mains left in, and learned that it means healthy: removing it "
                f"takes the mean index of {found.carriers} healthy carriers from {found.left_in:.2f} to "
                f"{found.removed:.2f}. The AUCs here are of its recipe, fitted again without it. Use {newer}."
            )
        missed = [
            f"{lab}: {', '.join(own)}" for lab, one in self.audits.items() if (own := audit.misses(one))
        ]
        if missed:
            texts.append(f"The model misses the limits of its audit. {'. '.join(missed)}.")
        return [Caution(text) for text in texts]

    def write(self) -> None:
        """Write the card, and the evaluation in ``model.json``."""
        evaluation, path = self.trained.evaluation, self.model.folder / "model.json"
        evaluation.cautions[1:1] = self.cautions()  # after the confound
        sections = {"Other sites": ELSEWHERE, "Data": CREDITS}
        write_card(self.trained, self.model.folder, sections, self.audits, list(self.rows().items()))
        document = json.loads(path.read_bytes())
        provenance = {key: document["evaluation"][key] for key in ("release", "recordings")}
        more = {"recipe": self.trained.recipe.model_dump(), "audit": self.audits, "further": self.rows()}
        document["evaluation"] = evaluation.to_store() | provenance | more
        path.write_text(to_json(document, indent=1) + "\n", encoding="utf-8")


def _saved(trained: Trained, folder: Path) -> Model:
    if (name := trained.recipe.name) not in REPLACED:
        trained.save(folder)
        simulated_site(load_model(folder)).save(folder / SIMULATED_SITE)
    elif not folder.exists():
        shutil.copytree(bundled_folders()[name], folder)
    return load_model(folder)


def rebuild(data: Path, out: Path, batch: Batch, permutations: int) -> dict[str, Bundled]:
    cohorts = {lab: resting(read_labelled(data / folder)) for lab, folder in LABS.items()}
    recipes, home = [load_recipe(name) for name in BUNDLED], cohorts[HOME]
    audited = [work for recipe in recipes for work in audit.works_for(recipe.inputs())]
    left_in = [WithInterference(recipe.inputs(), recipe.signal.stride_s) for recipe in recipes]
    fill_cache(
        home.entries, [*audited, *left_in, *(work for one in recipes for work in works_for(one))], batch
    )
    trained = {
        one.name: train(home, one, batch, seed=SEED, permutations=permutations * (one.name not in REPLACED))
        for one in recipes
    }
    models = {name: _saved(own, out / name) for name, own in trained.items()}
    others = {lab: cohort for lab, cohort in cohorts.items() if lab != HOME}
    for cohort in others.values():
        indices = [Index(str(model.folder.absolute()), model.hash) for model in models.values()]
        fill_cache(cohort.entries, [*audited, *indices], batch)
    band_power = {
        f"Band-power test, {path.stem.capitalize()}: AUC": _auc(band_power_elsewhere(trained["cap19"], path))
        for path in sorted((data / "other-patients").glob("*.csv"), reverse=True)
    }
    return {
        name: Bundled(
            model,
            trained[name],
            with_interference(home, trained[name], model, batch),
            {lab: audit.audit(cohort.entries, model, batch)[0] for lab, cohort in cohorts.items()},
            {
                f"{lab}: healthy people above 0.5": _above_half(own, model, batch)
                for lab, own in others.items()
            }
            | band_power,
        )
        for name, model in models.items()
    }


def _performance_cells(one: Bundled) -> dict[str, str]:
    figures = one.trained.evaluation.figures
    return {
        "People, and with the interference left in": f"{figures['people']}, {one.interference.people}",
        "AUC": _auc(figures),
        "AUC within set-up A": _auc(figures["by_setup"]["A"]),
        **one.rows(),
    }


def _audit_cells(one: Bundled) -> dict[str, str]:
    def cell(value: float, missed: bool, withheld: int = 0) -> str:
        return "{0}{1:.2f}{0}".format("**" * missed, value) + f" ({withheld})" * (withheld > 0)

    cells = {
        labs[0]["name"]: [
            cell(own["shift_sd"], own["shift_sd"] > audit.MOST_SHIFT_SD, own["withheld"]) for own in labs
        ]
        for labs in zip(*(found["stress"] for found in one.audits.values()), strict=True)
    }
    cells["Retest"] = [
        cell(own["retest_r"], own["retest_r"] < audit.LEAST_RETEST_R) for own in one.audits.values()
    ]
    cells["People"] = [str(own["stressed"]) for own in one.audits.values()]
    return {name: ", ".join(own) for name, own in cells.items()}


def _print_table(columns: Mapping[str, Mapping[str, str]]) -> None:
    rows = [(title, *(own[title] for own in columns.values())) for title in columns[BUNDLED[0]]]
    print(markdown_table(("", *(f"`{name}`" for name in columns)), rows), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "models" / "rtscreen_models")
    parser.add_argument("--permutations", type=int, default=PERMUTATIONS)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    built = rebuild(arguments.data, arguments.out, Batch(jobs=arguments.jobs), arguments.permutations)
    for one in built.values():
        one.write()
    for cells in (_performance_cells, _audit_cells):
        _print_table({name: cells(one) for name, one in built.items()})


if __name__ == "__main__":
    main()
