"""compare across conditions and visits: equal footing, pairs, and one value for one measure."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rtscreen
from rtscreen.biomarkers.conditions import Footing, common_footing
from rtscreen.core.errors import InputError
from rtscreen.core.montages import WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.study.cohort.people import read_labelled
from rtscreen.study.groups.comparison import compare
from rtscreen.study.groups.paired import paired_tests
from rtscreen.study.groups.values import Values
from tests.recordings.makers import write_xdf_session
from tests.study.cohorts import SERIAL, command, recording, table
from tests.study.sessions import session, session_rows


def compared(folder, rows, *options):
    found = command(
        "compare", table(folder / "cohort.csv", rows), "--out", folder / "out", "--json", *options
    )
    return found, pd.read_csv(folder / "out" / "values.csv")


def assert_only_the_amount_of_signal_parts(folder, rows, sets, conditions, *changes):
    """As recorded, each of the ``changes`` is plain to see. On an equal footing, nothing is."""
    found = compare(read_labelled(table(folder / "cohort.csv", rows), condition=conditions), SERIAL, sets)
    own = found.measures.as_recorded(None)
    for name, change in changes:
        assert stats.ttest_1samp(own.change(change).only([(change, name)]).table[:, 0], 0).pvalue < 0.001
    effects = [row for row in found.tables["anova"] if row["effect"] == "condition"]
    pairs = [row for row in found.tables["paired"] if row["among"] == "everyone"]
    assert min(row["p"] for row in effects) * len(effects) > 0.05 and min(row["q"] for row in pairs) > 0.05
    assert np.mean([row["p"] < 0.05 for row in pairs]) < 0.1
    return found.summary()["equal_footing"]


@pytest.mark.slow
def test_stationary_signal_in_unequal_blocks_and_trials_shows_no_effect_of_condition(tmp_path):
    blocks = [("eyes-closed", 30), ("music", 12), ("oddball", 18)]
    footing = assert_only_the_amount_of_signal_parts(
        tmp_path,
        session_rows(tmp_path, 6, lambda seed, case: session(seed, blocks)),
        ["omega", "covariance", "complexity", "wavelet"],
        "eyes-closed,music,oddball/target",
        ("omega/beta2/global", "music minus eyes-closed"),
        ("complexity/katz/frontal", "oddball/target minus eyes-closed"),
    )
    assert footing == "6 segments of 1.5 s"


@pytest.mark.slow
def test_files_of_unequal_length_show_no_effect_of_condition(tmp_path):
    rows = []
    for seed in range(8):
        whole = recording(seed, seconds=36)
        for eyes, part in (("EC", whole.data[:, :6000]), ("EO", whole.data[:, 6000:])):
            file = write_xdf_session(Recording.from_array(part, whole.layout), tmp_path / f"{seed}{eyes}.xdf")
            rows.append({"file": file, "person": seed, "label": seed % 2, "condition": eyes})
    change = "omega/beta2/global", "eyes-open minus eyes-closed"
    assert_only_the_amount_of_signal_parts(tmp_path, rows, ["omega", "coherence"], None, change)


def test_the_footing_is_the_longest_that_all_conditions_share_and_one_poor_recording_does_not_starve_it():
    def footing(*conditions):
        return common_footing([[np.array(own) * 200 for own in one] for one in conditions])

    assert footing([[180]] * 4, [[61], [60], [100, 5], [4]]) == Footing(4000, 3)
    assert footing([[180]] * 4, [[60], [60], [60], [12] * 5]) == Footing(2000, 5)
    assert footing([[180]] * 3, [[7] * 9] * 3) == Footing(1000, 9)
    assert footing([[180]] * 3, [[2] * 40, [2] * 30, [2] * 41]) == Footing(400, 30)


@pytest.mark.slow
def test_a_file_has_the_values_that_features_gives_and_people_are_tested_on_one_segment_length(tmp_path):
    rows = session_rows(tmp_path, 6, lambda seed, case: recording(seed, seconds=24 if seed else 15))
    found, own = compared(tmp_path, rows, "--set", "complexity,power,omega")
    for number in (0, 1):
        expected = rtscreen.measure(rows[number]["file"], ["complexity", "power", "omega"])
        assert [own[f"{name}/eyes-closed"][number] for name in expected] == pytest.approx(
            [*expected.values()], nan_ok=True
        )
    assert not any(
        row["measure"].startswith("complexity") for row in found["tables"]["differences"]
    )  # two controls
    assert any("compared on 20 s" in text and "s0.xdf" in text for text in found["warnings"])


@pytest.fixture(scope="module")
def two_visits(tmp_path_factory):
    """Treatment takes the planted rhythm from the cases."""
    folder, rows = tmp_path_factory.mktemp("visits"), []
    for seed in range(12):
        for number, visit in enumerate(("Baseline", "week 4")):
            ill = seed % 2 and not number
            made = recording(seed + 50 * number, seconds=12, beta_uv=12 * ill)
            file = write_xdf_session(made, folder / f"{seed}-{number}.xdf")
            rows.append(
                {
                    "file": file,
                    "person": seed,
                    "label": seed % 2,
                    "visit": visit,
                    "bdi": seed + 20 * ill * seed,
                }
            )
    return rows


@pytest.mark.slow
def test_visits_are_never_averaged(two_visits, tmp_path):
    cohort = table(tmp_path / "c.csv", two_visits)
    for arguments in (
        ["compare"],
        ["train", "--recipe", "wearable"],
        ["reproduce", "zhao"],
        ["reproduce", "jan"],
    ):
        with pytest.raises(InputError, match=r"12 of the 12 people have more than one visit.*--visit"):
            command(*arguments, cohort, "--out", tmp_path / "out")
    unnamed = [{name: cell for name, cell in row.items() if name != "visit"} for row in two_visits]
    assert any("averaged" in text for text in compared(tmp_path, unnamed, "--set", "power")[0]["warnings"])


@pytest.mark.slow
def test_two_visits_are_compared_as_pairs(two_visits, tmp_path):
    found, own = compared(tmp_path, two_visits, "--set", "power", "--visit", "Week 4 minus baseline")
    beta = {
        name: [row for row in rows if row["measure"] == "power/beta/AFz"]
        for name, rows in found["tables"].items()
    }
    pairs = {row["among"]: row for row in beta["paired"]}
    assert pairs["cases"]["condition"] == "eyes-closed at Week 4 minus eyes-closed at baseline"
    assert pairs["cases"]["mean_change"] < -30 and pairs["cases"]["q"] < 0.05 < pairs["controls"]["p"]
    assert [row["auc"] for row in beta["differences"]] == [0]
    assert next(row["rho"] for row in beta["correlations"] if row["among"] == "everyone") > 0.7
    assert (
        own["power/beta/AFz/eyes-closed at baseline"][1]
        == rtscreen.measure(two_visits[2]["file"], "power")["power/beta/AFz"]
    )


def test_paired_tests_equal_scipy_with_ties_gaps_and_a_change_that_never_varies():
    rng, labels = np.random.default_rng(0), np.arange(20) % 2
    before = np.round(rng.normal(size=(20, 4)), 1)
    after = before + np.c_[rng.integers(-2, 5, (20, 2)), np.full(20, 3), np.zeros(20)]
    before, after = np.round(10 * before), np.round(10 * after)
    after[3, 0] = np.nan
    keys = [(when, f"a/b/{column}") for when in ("before", "after") for column in range(4)]
    values = Values([SimpleNamespace(label=label) for label in labels], keys, np.hstack([before, after]))
    rows = paired_tests(values, ["after minus before"])
    assert len(rows) == 9
    for row in rows:
        column = int(row["measure"][-1])
        among = {"everyone": labels >= 0, "controls": labels == 0, "cases": labels == 1}[row["among"]]
        pair = [side[among & np.isfinite(after[:, column]), column] for side in (after, before)]
        assert row["p_signed_rank"] == pytest.approx(stats.wilcoxon(*pair, method="approx").pvalue)
        assert row["p"] == pytest.approx(
            row["p_signed_rank"] if column == 2 else stats.ttest_rel(*pair).pvalue
        )


@pytest.mark.slow
def test_scores_the_p300_and_ratings_are_compared_like_any_measure(tmp_path):
    def make(seed, case):
        ratings = [f"rating/music/{5 - 2 * case}", "rating/noise/1"]
        blocks = [("music", 4), ("noise", 4), ("oddball", 24)]
        return session(
            seed,
            blocks,
            WEARABLE,
            more=ratings,
            p300_uv=150,
            p300_ms=380 + 120 * case,
            response_ms=400 + 300 * case,
        )

    rows = session_rows(tmp_path, 8, make)
    found, own = compared(tmp_path, rows, "--set", "task")
    areas = {f"{row['measure']}/{row['condition']}": row["auc"] for row in found["tables"]["differences"]}
    planted = [
        "task/response_ms/global/oddball",
        "task/p300_latency_ms/FC2/oddball",
        "task/rating/global/music",
    ]
    assert [areas[name] for name in planted] == [1, 1, 0]
    scored = command(
        "compare",
        tmp_path / "cohort.csv",
        "--out",
        tmp_path / "change",
        "--set",
        "task",
        "--condition",
        "music minus noise",
        "--json",
    )
    assert [(row["median_controls"], row["median_cases"]) for row in scored["tables"]["differences"]] == [
        (4, 2)
    ]
    assert (
        own[planted[1]][1]
        == rtscreen.measure(rows[1]["file"], "task")[planted[1]]
        == pytest.approx(500, abs=20)
    )
    assert "grand average" in (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8")
    for options, cause in [
        (("--condition", "target"), "no target recordings.*oddball/target"),
        (("--condition", "music minus Music"), "not a change"),
    ]:
        with pytest.raises(InputError, match=cause):
            command(
                "compare", tmp_path / "cohort.csv", "--out", tmp_path / "refused", "--set", "task", *options
            )
