"""reproduce on simulated people: planted effects are found in their cell, and no others; what is lacking is named."""

import csv

import numpy as np
import pytest

from rtscreen.core.errors import InputError
from rtscreen.study.cohort.people import read_labelled, read_response
from rtscreen.study.papers import reproduction
from rtscreen.study.papers.settings import load_paper, papers
from tests.study.cohorts import SERIAL, command, table
from tests.study.sessions import session, session_rows

pytestmark = pytest.mark.slow

# By the size of a cohort: people whose own slope and alpha are unrelated to either labelling below.
FIRST_SEEDS = {12: 302, 24: 468}
LISTENING = [(name, 11) for name in ("eyes-closed", "music", "after-music", "noise", "after-noise")]
SESSIONS = {
    "chen": lambda seed, case: session(
        seed,
        [("eyes-open", 16), ("attention", 32)],
        rhythm=("attention/target", "F7", (5, 7), 25 * case),
        omissions=0.25 * case,
        commissions=seed // 2 % 2 / 8,
    ),
    "emotion": lambda seed, case: session(
        seed,
        LISTENING,
        rhythm=("noise", "Fpz", (2, 5), 30 * case),
        more=[f"rating/music/{5 - 2 * case - seed // 2 % 2}", f"rating/noise/{1 + seed // 2 % 2}"],
    ),
    "mumtaz": lambda seed, case: session(
        seed,
        [("eyes-closed", 4), ("eyes-open", 4), ("oddball", 9)],
        rhythm=("eyes-open", "Cz", (5, 7), 9 * case),
        gain=0.3,
        p300_uv=25,
        p300_ms=380 + 150 * (seed % 4 == 1),
    ),
    "zhao": lambda seed, case: session(
        seed, [("eyes-closed", 32)], rhythm=("eyes-closed", "Fz", (23, 27), 9 * case)
    ),
}
SESSIONS["jan"] = SESSIONS["zhao"]


@pytest.fixture(scope="module")
def rows_for(tmp_path_factory):
    made = {}

    def rows(name):
        if (make := SESSIONS[name]) not in made:
            people = 24 if name == "mumtaz" else 12  # it selects among hundreds of features
            made[make] = [
                row | {"bdi": 5 + seed + 20 * (seed % 2), "response": ("", "yes", "", "no")[seed % 4]}
                for seed, row in enumerate(
                    session_rows(tmp_path_factory.mktemp(name), people, make, FIRST_SEEDS[people])
                )
            ]
        return made[make]

    return rows


@pytest.fixture(autouse=True)
def cheaply(monkeypatch):
    """Figures are made but not drawn, and curves have few points."""
    monkeypatch.setattr("rtscreen.study.pages.Figure.savefig", lambda *arguments, **options: None)
    monkeypatch.setattr("rtscreen.study.training.sweeps._COUNTS", (1,))


def quick(name):
    """The paper with one round of three folds, few epochs, and few features."""
    paper, sections = load_paper(name), []
    less = {
        "validation": {"scheme": "kfold", "folds": 3, "repeats": 1},
        "classifier": {"epochs": 15},
        "selection": {"count": 4},
    }
    for section in paper.section:
        recipe = section.recipe | {key: section.recipe.get(key, {}) | own for key, own in less.items()}
        sections.append(section.model_copy(update={"recipe": recipe}))
    return paper.model_copy(update={"section": sections})


def reproduced(name, rows, folder):
    cohort = table(folder / "cohort.csv", rows)
    found = reproduction.reproduce(quick(name), read_labelled(cohort), read_response(cohort, None), SERIAL)
    for section, part in zip(found.paper.section, found.parts, strict=True):
        assert set(section.paper) <= set(part.rows) and all(
            len(own) <= len(part.columns) for own in section.paper.values()
        )
    results = {one["name"]: one for one in found.results()}
    assert len(results) == len(found.results())
    assert all((one["ours"] is None) == (one["missing"] is not None) for one in results.values())
    return found, results


def cells(results, title, column):
    """Our values in one column of one section, by row."""
    return {
        name.removeprefix(f"{title}: ").removesuffix(f", {column}"): one["ours"]
        for name, one in results.items()
        if name.startswith(f"{title}: ") and name.endswith(f", {column}")
    }


def below(limit, values):
    return {name for name, value in values.items() if value is not None and value < limit}


def planted_in_chen(results):
    assert below(0.005, cells(results, "Attention scores", "p")) == {
        f"task/{name}/global/attention" for name in ("omission_percent", "d_prime")
    }
    found = below(0.005, cells(results, "Theta cordance at the frontal electrodes", "p"))
    assert "cordance/theta/F7/attention/target" in found and all(name.endswith("/target") for name in found)
    assert cells(results, "Class and condition", "p")["cordance/theta/F7: class × condition"] < 0.001
    areas = cells(results, "ROC of entropy, errors and their sum", "AUC")
    assert (
        areas["task/omission_percent/global/attention"]
        == areas["covariance/entropy_plus_omissions/global"]
        == 1
    )
    printed = results["Attention scores: task/omission_percent/global/attention, depressed"]
    assert (printed["ours"], printed["paper"], printed["source"]) == (25, 7.29, "Table 2")


def planted_in_emotion(results):
    assert below(0.005, cells(results, "Ratings of the sounds", "p")) == {"task/rating/global/music"}
    found = below(0.01, cells(results, "Five measures by lobe and block", "p"))
    assert "complexity/lempel_ziv/frontal/noise" in found and all(name.endswith("/noise") for name in found)
    assert (
        cells(results, "Class, block and lobe", "p")["complexity/higuchi: class × condition × place"] < 0.001
    )
    changes = below(0.002, cells(results, "From the rest before each sound", "p in the depressed"))
    assert changes and all("noise minus" in name for name in changes)
    assert not below(0.002, cells(results, "From the rest before each sound", "p in the healthy"))
    areas = cells(results, "ROC at rest, under music and under noise", "AUC")
    assert (
        areas["complexity/lempel_ziv/frontal/noise"] == 0 < 0.1 < areas["complexity/lempel_ziv/frontal/music"]
    )


def planted_in_mumtaz(results):
    eyes = cells(results, "Diagnosis with eyes closed or open alone", "AUC")
    assert eyes["wavelets with eyes open"] > 0.9 > 0.8 > eyes["wavelets with eyes closed"]
    diagnosis = cells(results, "Diagnosis", "AUC")
    assert min(diagnosis[f"{name}, ROC rank"] for name in ("wavelets", "STFT")) > 0.9
    assert cells(results, "Response to treatment", "AUC")["P300, ROC rank"] == 1
    assert results["Diagnosis: wavelets, ROC rank, balanced accuracy"]["paper"] == 0.896


def planted_in_zhao(results):
    found = below(0.005, cells(results, "Omega by band and region", "p"))
    assert "omega/beta2/anterior" in found and all("beta2" in name for name in found)
    areas = cells(results, "Support vector machines", "AUC")
    assert min(areas["omega, linear"], areas["omega, Gaussian"]) > 0.95


def planted_in_jan(results):
    areas = cells(results, "Groups of electrodes", "AUC by person")
    assert len(areas) == 27 and len(cells(results, "Length of the window", "AUC by person")) == 10
    assert max(areas, key=areas.get) == "Caudal anterior-cingulate"  # the group around the planted electrode
    assert np.median(list(cells(results, "Six classifiers", "AUC by person").values())) > 0.85
    assert all(one["leaks"] == ("by segment (leaks)" in name) for name, one in results.items())


@pytest.mark.parametrize("name", papers())
def test_planted_effects_are_found_in_their_cells(name, rows_for, tmp_path):
    found, results = reproduced(name, rows_for(name), tmp_path)
    globals()[f"planted_in_{name}"](results)
    assert not any(one["missing"] for one in results.values())
    found.write(tmp_path)
    page = (tmp_path / reproduction.PAGE).read_text(encoding="utf-8")
    assert "(simulated data)" in page and "data:image/png" in page and "P01" not in page


def test_with_nothing_planted_no_more_than_chance_is_found(rows_for, tmp_path, monkeypatch):
    """Each class takes half of the people with the effect and half of those without, so the classes are alike.

    The bounds hold for these matched people, and are no quantiles of chance: the measures are strongly correlated,
    and one AUC of six against six has an SD of 0.17, so random classes would often break them.
    """
    for plot in ("scalp_plots.mean_maps", "scalp_plots.rank_sum_maps", "plots.cell_means"):
        monkeypatch.setattr(f"rtscreen.study.groups.{plot}", lambda *arguments: None)
    for name in papers():
        labels = np.resize([0, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 0], len(rows_for(name)))
        rows = [
            row | {"label": label, "response": ""} for row, label in zip(rows_for(name), labels, strict=True)
        ]
        (folder := tmp_path / name).mkdir()
        results = reproduced(name, rows, folder)[1]
        of_class = [
            one
            for title, one in results.items()
            if ": class" in title or not any(word in title for word in (": condition", ": place", "BDI"))
        ]
        p_values = [one["ours"] for one in of_class if one["name"].endswith(", p") and not one["missing"]]
        areas = [one["ours"] for one in of_class if ", AUC" in one["name"] and not one["missing"]]
        assert np.sum(np.array(p_values) < 0.05) <= 2 + 0.08 * len(p_values)
        assert np.mean(areas) < 0.62


def test_what_a_cohort_lacks_is_named_with_its_protocol(rows_for, tmp_path):
    rows = [
        {name: row[name] for name in ("file", "person", "label")} | {"condition": "EC"}
        for row in rows_for("zhao")
    ]
    cohort = table(tmp_path / "cohort.csv", rows)
    found = command("reproduce", "chen", cohort, "--out", tmp_path / "chen", "--json")
    assert all(one["ours"] is None and "--protocol chen" in one["missing"] for one in found["results"])
    assert any(one["paper"] == -1.37 for one in found["results"])
    with (tmp_path / "chen" / "results.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [one["name"] for one in found["results"]]
    printed = command(
        "reproduce", "emotion", table(tmp_path / "six.csv", rows[:6]), "--out", tmp_path / "emotion"
    )
    assert "Missing: The cohort has no music, noise, after-music or after-noise" in printed
    for arguments, cause in [
        (("chan", "--out", tmp_path / "x"), "Choose from: chen"),
        (("jan", "--out", tmp_path / "chen"), "exists"),
    ]:
        with pytest.raises(InputError, match=cause):
            command("reproduce", arguments[0], cohort, *arguments[1:])
