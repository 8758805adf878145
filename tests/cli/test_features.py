import csv

import pytest

from tests.support import refusal, run, run_json

pytestmark = pytest.mark.slow


def test_json_is_the_flat_map_and_the_table_has_the_same(data, tmp_path):
    values = run_json("features", data / "husm" / "H03_EC.edf", "--out", tmp_path / "values.csv")
    assert all(name.count("/") == 2 for name in values)
    examples = ["power/alpha/O1", "cordance/theta/F7", "omega/gamma/global", "complexity/higuchi/frontal"]
    assert all(isinstance(values[name], float) for name in examples)
    assert sum(values[f"microstate/coverage/{name}"] for name in "ABCD") == pytest.approx(1)
    with (tmp_path / "values.csv").open(encoding="utf-8") as file:
        assert {
            row["name"]: float(row["value"]) if row["value"] else None for row in csv.DictReader(file)
        } == values
    assert "exists already" in refusal(
        "features", data / "husm" / "H03_EC.edf", "--out", tmp_path / "values.csv"
    )


def test_two_visits_with_cleaning_as_text(data):
    now, before = data / "husm" / "H03_EC.edf", data / "husm" / "H03_EO.edf"
    done = run(
        "features", now, "--set", "power", "--since", before, "--clean", "asr:cutoff=15", "--clean", "rest"
    )
    assert "theta_percent_change" in done.stdout
    assert "ASR rebuilt" in done.stderr
    assert "Earlier visit: The REST reference" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--set", "microstate"], "at least 8 electrodes"),
        (["--set", "powr"], "Choose from: coherence"),
        (["--clean", "asr:cutoff"], "KEY=VALUE"),
    ],
)
def test_refusals(data, arguments, reason):
    file = next((data / "physiology" / "p300_muse").glob("*.csv"))
    assert reason in refusal("features", file, *arguments)
