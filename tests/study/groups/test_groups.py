"""compare: its statistics against scipy, statsmodels and their definitions, and the command from end to end."""

import csv
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19
from rtscreen.study.groups import anova, plots, ranks
from rtscreen.study.groups.values import Values
from tests.study.cohorts import command, planted, table


def values_of(matrix, labels, setups=None):
    setups = [""] * len(labels) if setups is None else setups
    people = [
        SimpleNamespace(label=label, setup=setup, sex="") for label, setup in zip(labels, setups, strict=True)
    ]
    return Values(people, [("rest", f"a/b/{column}") for column in range(matrix.shape[1])], matrix)


def test_differences_equal_scipy_and_statsmodels_with_ties_and_gaps():
    rng, labels = np.random.default_rng(0), (np.arange(25) % 3 == 0).astype(int)
    matrix = np.round(rng.normal(size=(25, 12)) + labels[:, None] * np.linspace(-2, 2, 12), 1)
    matrix[rng.uniform(size=matrix.shape) < 0.05] = np.nan
    matrix[:, 0] = 1
    rows = ranks.differences(values_of(matrix, labels))
    assert len(rows) == 11
    for row in rows:
        column = matrix[:, int(row["measure"][4:])]
        cases, controls = (column[(labels == label) & np.isfinite(column)] for label in (1, 0))
        test = stats.mannwhitneyu(cases, controls)
        assert (row["u"], row["p"]) == pytest.approx(test)
        assert row["auc"] == pytest.approx(test.statistic / len(cases) / len(controls))
        plain = stats.mannwhitneyu(cases, controls, use_continuity=False, method="asymptotic")
        assert row["p_within_setup"] == pytest.approx(plain.pvalue)
        d = stats.ttest_ind(cases, controls).statistic * np.sqrt(1 / len(cases) + 1 / len(controls))
        assert row["hedges_g"] == pytest.approx(d * (1 - 3 / (4 * (len(cases) + len(controls)) - 9)))
    for name, method in (("q", "fdr_bh"), ("p_bonferroni", "bonferroni")):
        assert [row[name] for row in rows] == pytest.approx(
            multipletests([row["p"] for row in rows], method=method)[1]
        )


def test_a_difference_of_set_ups_vanishes_within_them_and_noise_gives_none():
    rng, setups = np.random.default_rng(0), np.arange(60) % 2
    labels = setups ^ (np.arange(60) < 12)
    matrix = rng.normal(size=(60, 200))
    matrix[:, 0] += 6 * setups
    matrix[:, 1] += 3 * labels
    rows = ranks.differences(values_of(matrix, labels, np.array(["A", "B"])[setups]))
    assert {row["measure"] for row in rows if row["q"] < 0.05} == {"a/b/0", "a/b/1"}
    assert {row["measure"] for row in rows if row["q_within_setup"] < 0.05} == {"a/b/1"}


def test_correlations_equal_spearman():
    rng, labels = np.random.default_rng(0), np.arange(20) % 2
    score, matrix = np.r_[np.nan, rng.integers(0, 30, 19)], rng.normal(size=(20, 3))
    rows = ranks.correlations(values_of(matrix, labels), {"bdi": score})
    assert len(rows) == 6
    for row in rows:
        among = np.isfinite(score) & ((labels == 1) | (row["among"] == "everyone"))
        expected = stats.spearmanr(matrix[among, int(row["measure"][4:])], score[among])
        assert (row["rho"], row["p"]) == pytest.approx(expected)


def test_the_mixed_anova_equals_a_split_plot_regression_with_unequal_classes():
    rng, labels = np.random.default_rng(0), (np.arange(11) < 4).astype(int)
    cells = rng.normal(size=(11, 4)) @ rng.normal(size=(4, 4)) + np.outer(labels, [0, 1, 2, 3])
    found = {row["effect"]: row for row in anova.mixed_anova(cells[:, None], labels, ("condition", "place"))}
    assert set(found) == {"class", "place", "class × place"}
    assert found["class"]["p"] == pytest.approx(
        stats.ttest_ind(*(cells[labels == n].mean(1) for n in (0, 1))).pvalue
    )

    centred = cells - cells.mean(axis=1, keepdims=True)
    frame = pd.DataFrame({"y": centred.ravel(), "g": np.repeat(labels, 4), "place": np.tile(range(4), 11)})
    squares = anova_lm(ols("y ~ C(g, Sum) * C(place, Sum)", frame).fit(), typ=3)["sum_sq"]
    residuals = centred - np.array([centred[labels == n].mean(axis=0) for n in (0, 1)])[labels]
    roots = np.linalg.eigvalsh(residuals.T @ residuals)
    epsilon = roots.sum() ** 2 / (3 * np.sum(roots**2))
    for effect, term in (("place", "C(place, Sum)"), ("class × place", "C(g, Sum):C(place, Sum)")):
        ratio = squares[term] / 3 / (squares["Residual"] / 27)
        assert (found[effect]["f"], found[effect]["epsilon"]) == pytest.approx((ratio, epsilon))
        assert found[effect]["p"] == pytest.approx(stats.f.sf(ratio, 3 * epsilon, 27 * epsilon))


def test_each_effect_of_two_factors_is_told_from_the_others():
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    cells = rng.normal(size=(40, 2, 3)) + (labels[:, None, None] - 0.5) * np.outer([1, -1], [2, 0, -2])
    rows = list(anova.mixed_anova(cells, labels, ("condition", "place")))
    assert len(rows) == 7
    assert [row["effect"] for row in rows if row["p"] < 0.005] == ["class × condition × place"]


def test_the_scatter_does_not_depend_on_the_labels():
    matrix, labels = np.random.default_rng(0).normal(size=(12, 30)), np.arange(12) % 2
    first, second = (plots.kernel_components(values_of(matrix, one)) for one in (labels, np.sort(labels)))
    assert np.isfinite(first).all() and (first == second).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("error:constrained_layout")
def test_compare_finds_the_planted_rhythm_and_writes_its_page_and_tables(tmp_path):
    rows = [
        row | {"person": f"=P{n}", "sex": "FM"[n // 8], "BDI-II": 5 + n % 5 + 25 * (n % 2)}
        for n, row in enumerate(planted(tmp_path, 16, names=CAP19, seconds=12))
    ]
    cohort, out = table(tmp_path / "cohort.csv", rows), tmp_path / "out"
    found = command("compare", cohort, "--set", "power,microstate", "--out", out, "--json")
    tables = found["tables"]
    planted_row = next(row for row in tables["differences"] if row["measure"] == "power/beta/Fz")
    assert (found["people"], planted_row["auc"]) == (16, 1) and planted_row["q"] < 0.05
    assert not any(
        row["p"] < 0.001 for row in tables["differences"] if row["measure"].startswith("power/theta")
    )
    assert {row["among"] for row in tables["differences_by_sex"]} == {"female", "male"}
    assert tables["anova"][0]["q"] < 0.001 and "beta" in tables["correlations"][0]["measure"]
    assert any(row["measure"] == "microstate/coverage" for row in tables["post_hoc"])

    page = (out / "comparison.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 5 and "(simulated data)" in page and "=P1<" not in page
    assert tables.pop("paired") == []
    for name, expected in tables.items():
        with (out / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            assert [float(row["p"]) for row in csv.DictReader(file)] == [row["p"] for row in expected]
    assert "'=P0,healthy" in (out / "values.csv").read_text(encoding="utf-8-sig")
    for options, cause in (
        (("--out", out), "exists already"),
        (("--set", "power", "--score", "HAMD"), "hamd"),
    ):
        with pytest.raises(InputError, match=cause):
            command("compare", cohort, *options)


@pytest.mark.slow
def test_compare_keeps_conditions_apart_on_a_headset(headset_rows, tmp_path):
    rows = [
        row | {"person": n % 8, "condition": ("EC", "EO")[n // 8]} for n, row in enumerate(headset_rows[:16])
    ]
    found = command("compare", table(tmp_path / "cohort.csv", rows), "--set", "power,cordance", "--json")
    assert {row["condition"] for row in found["tables"]["differences"]} == {"eyes-closed", "eyes-open"}
    assert "class × condition × place" in {row["effect"] for row in found["tables"]["anova"]}
    assert any("Cordance" in warning for warning in found["warnings"])
