import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.eye_words import EYES_CLOSED, EYES_OPEN, eye_state, eye_word
from rtscreen.core.markers import Marker, assumes_rest, blocks, has_blocks, implied_ends, shapes_blocks

INF = math.inf
CLOSED = (
    "Eyes Closed|EC|ec|eyes_closed|eyes shut|Closed eyes|EYES CLOSED|EyesClosed|eyesclosed|eye close|Eye closure|"
    "Eyes Closed: Every 500 ms|rest_EC|restEC|restingstateeyesclosed|EC1|EC start|start_eyes_closed|eyec|"
    "instructed_toCloseEyes|Please close your eyes|Augen zu|Augen geschlossen|Yeux fermés|ojos cerrados|"
    "occhi chiusi|olhos fechados|ogen dicht|oczy zamknięte|Gözler kapalı|Глаза закрыты|闭眼|安静閉眼|눈 감음|"
    "eyes closed, lights off|closed|restclosed"
)
OPEN = (
    "Eyes Open|EO|eyes_open|eyes-opened|Open eyes|eyeo|RestEO|EO_2|Augen auf|Augen geöffnet|yeux ouverts|"
    "ojos abiertos|occhi aperti|глаза открыты|睁眼|開眼|Comment/eyes open|Eyes OPEN onset"
)
ENDS = "EC end|EC_stop|end of eyes closed|Eyes Closed End|eyesClosedOffset|stop EO|eyes open block end|Ende Augen zu"
NEITHER = (
    "ECG|EOG|REC|sec|2|S 12|EC50 dose|eyes open/closed|eyes not closed|eye blink|door closed|open circuit|eyes|"
    "REC START ALLE EEG|"
)


def found(*marks):
    markers = [Marker(*mark) for mark in marks]
    markers += implied_ends(markers)
    assert blocks(filter(shapes_blocks, markers[::-1])) == blocks(markers)
    return [(block.name[5:], round(block.start, 3), round(block.end, 3)) for block in blocks(markers)]


@pytest.mark.parametrize(("texts", "state"), [(CLOSED, EYES_CLOSED), (OPEN, EYES_OPEN), (NEITHER, None)])
def test_words_for_the_eyes(texts, state):
    assert [text for text in texts.split("|") if eye_state(text) != state] == []


def test_words_that_end_a_block():
    assert [text for text in ENDS.split("|") if not (eye_word(text) and eye_word(text).ends)] == []


def test_a_mark_lasts_until_the_next_and_what_precedes_the_first_is_unknown():
    marks = (20, "Eyes Open"), (50, "cough"), (80, "EC"), (140, "EC"), (200, "eyes open")
    assert found(*marks) == [("open", 20, 80), ("closed", 80, 200), ("open", 200, INF)]


def test_an_end_or_a_duration_ends_a_block_but_the_length_of_a_cue_does_not():
    assert found((5, "EC start"), (65, "EC end"), (70, "EO end")) == [("closed", 5, 65)]
    assert found((5, "EC", 30), (35, "EC", 30), (40, "EC", 6), (90, "EC", 10)) == [
        ("closed", 5, 65),
        ("closed", 90, 100),
    ]
    assert found((0, "EO", 60), (60, "EC", 0.5)) == [("open", 0, 60), ("closed", 60, INF)]


@pytest.mark.parametrize("step", [0.5, 2, 10])
def test_a_repeated_event_lasts_while_it_repeats(step):
    minutes = [(10, "Eyes Closed"), (90, "Eyes Closed"), (170, "Eyes Open")]
    marks = [(start + at, text) for start, text in minutes for at in np.arange(0, 60, step)]
    assert found(*marks) == [("closed", 10, 70), ("closed", 90, 150), ("open", 170, 230)]
    assert found(*marks[2 * len(marks) // 3 :]) == [("open", 170, 230)]


def test_where_only_open_eyes_are_marked_the_rest_is_assumed():
    assert found((60, "Eyes open", 10)) == [("closed", -INF, 60), ("open", 60, 70), ("closed", 70, INF)]
    assert assumes_rest([Marker(60, "Eyes open")])
    assert not assumes_rest([Marker(60, "Eyes open"), Marker(70, "Eyes closed")])


@pytest.mark.parametrize(
    "texts",
    [
        ["EA", "EB", "EC", "ED"],
        ["A1", "EC", "3F"],
        ["EC", "EO", "FC", "FO"] * 15,
        ["open", "close"],
        ["note/eyes open"],
    ],
)
def test_codes_and_notes_are_no_blocks(texts):
    marks = [(2 * at, text, 6) for at, text in enumerate(texts)]
    assert found(*marks) == [("closed", -INF, INF)]
    assert not has_blocks(Marker(*mark) for mark in marks)


def test_initials_count_among_a_clinicians_others():
    assert found((9, "EC"), (100, "HV"), (200, "PS")) == [("closed", 9, INF)]
    assert found((0, "open"), (9, "closed")) == [("open", 0, 9), ("closed", 9, INF)]


def test_own_blocks_outrank_words_and_pauses_split_either():
    assert found((0, "block/start/eyes-closed"), (9, "Eyes Open", 20)) == [("closed", 0, INF)]
    assert found((0, "EC"), (9, "session/pause"), (12, "session/resume")) == [
        ("closed", 0, 9),
        ("closed", 12, INF),
    ]


@given(
    st.lists(st.tuples(st.integers(0, 80), st.sampled_from(["EC", "EO", "EC end", "eyes open stop", "7"])))
)
def test_blocks_never_overlap_and_follow_the_clock(marks):
    here, there = found(*marks), found(*((time + 81_234.567, text) for time, text in marks))
    edges = [edge for _, *span in here for edge in span]
    assert edges == sorted(edges)
    assert [edge - 81_234.567 for _, *span in there for edge in span] == pytest.approx(edges, abs=0.01)
