"""--cases, --controls, --visit and --condition."""

import numpy as np
import pytest

from rtscreen.core.errors import InputError
from rtscreen.core.markers import Block, Marker, blocks
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.study.cohort.people import read_labelled, resting, with_block_as_rest
from rtscreen.study.cohort.reading import read_cohort

ROWS = """file,person,visit,condition,BDI,note
a,A,01,,14,x
b,A,2,,3,x
c,B,01,EO,13,x
d,C,01,eyes closed,7,x
e,D,01,EO,"6,5",x
f,E,01,,NaN,x
"""


@pytest.fixture
def cohort(tmp_path):
    for name in "abcdef":
        (tmp_path / name).touch()
    (tmp_path / "cohort.csv").write_text(ROWS)
    return tmp_path


@pytest.mark.parametrize(
    ("cases", "controls", "labels"),
    [
        (">13", "<7", [1, None, None, 0, None]),
        ("'>= 13'", "≤7", [1, 1, 0, 0, None]),
        (">13", None, [1, 0, 0, 0, None]),
        (None, "<7", [1, 1, 1, 0, None]),
        ("13", "=7", [None, 1, 0, None, None]),
    ],
)
def test_cut_offs_make_classes_from_the_scores_of_one_visit(cohort, cases, controls, labels):
    found = read_cohort(cohort, label="bdi", cases=cases, controls=controls, visit="1")
    assert [entry.label for entry in found.entries] == labels
    assert found.entries[0].score("BDI") == 14


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"label": None}, "with --label"),
        ({"cases": "13+"}, "not a cut-off"),
        ({"cases": ""}, "not a cut-off"),
        ({"controls": "<20"}, "no overlap"),
        ({"cases": ">=7", "controls": "<=7"}, "no overlap"),
        ({"cases": ">50", "controls": "<0"}, "Nobody has"),
        ({"label": "note"}, "line 7: note is 'x', not a number"),
        ({"visit": None}, "both labels.*--visit"),
        ({"visit": "3"}, "Choose from: 01, 2"),
        ({"cases": None, "controls": None}, "--cases"),
    ],
)
def test_a_faulty_choice_is_refused_with_its_remedy(cohort, options, cause):
    with pytest.raises(InputError, match=cause):
        read_labelled(cohort, **{"label": "BDI", "cases": ">13", "controls": "<7", "visit": "01"} | options)


def test_a_condition_chooses_rows_and_blocks(cohort):
    unnamed, named, *_ = rows = resting(
        read_cohort(cohort, need_labels=False, visit="1", condition="eo")
    ).entries
    assert [entry.file.name for entry in rows] == ["a", "c", "e", "f"]
    texts = ["block/start/eyes-closed", "block/start/eyes-open", "session/pause", "session/resume"]
    plain, session = (
        Recording.from_array(np.empty((0, 0)), Layout(200, ()), tuple(map(Marker, range(4), own)))
        for own in ([], texts)
    )
    assert blocks(with_block_as_rest(session, unnamed).markers) == [
        Block("eyes-closed", 1, 2),
        Block("eyes-closed", 3, np.inf),
    ]
    assert with_block_as_rest(plain, named) is plain
    with pytest.raises(InputError, match="no block eyes-open"):
        with_block_as_rest(plain, unnamed)
