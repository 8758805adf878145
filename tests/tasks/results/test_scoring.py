import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from rtscreen.tasks.results import scoring
from rtscreen.tasks.results.summary import summarise
from tests.tasks.sessions import marked

TRIALS = [  # kind, presses in ms, outcome
    ("target", [300, 900], "hit"),
    ("target", [500], "hit"),
    ("target", [], "omission"),
    ("nontarget", [], "rejection"),
    ("nontarget", [1990], "commission"),
    ("target", [149, 400], "anticipation"),
    ("target", [150], "hit"),
    ("nontarget", [], "rejection"),
]


def session(planned=8, anticipation_ms=150):
    pairs = [(0, "block/start/practice"), (1, "practice/target"), (1.3, "response/press"), (3, "trial/end")]
    pairs += [(8, f"setup/trials={planned}"), (8, f"setup/anticipation_ms={anticipation_ms}")]
    pairs += [(8, "block/start/attention"), (9.99, "response/press")]
    for at, (kind, presses, _) in enumerate(TRIALS):
        onset = 10 + 2 * at
        pairs += [(onset, f"stimulus/{kind}"), (onset + 2, "trial/end")]
        pairs += [(onset + ms / 1000, "response/press") for ms in presses]
    return marked(*pairs)


@given(st.permutations(session()))
def test_outcomes_follow_the_first_press_in_any_order_of_arrival(markers):
    assert [trial.outcome for trial in scoring.trials(markers)] == [outcome for *_, outcome in TRIALS]


def test_scores_equal_their_definitions():
    scores = scoring.scores(*scoring.runs(session()))
    assert scores["total"] == pytest.approx(
        {
            "trials": 8,
            "targets": 5,
            "hits": 3,
            "omissions": 1,
            "commissions": 1,
            "anticipations": 1,
            "omission_percent": 25,
            "commission_percent": 100 / 3,
            "response_ms": 950 / 3,
            "response_sd_ms": 175.594229,
            "d_prime": norm.ppf(3 / 4) - norm.ppf(1 / 3),
        }
    )
    assert [part["hits"] for part in scores["quarters"]] == [2, 0, 0, 1]
    assert [part["omissions"] for part in scores["halves"]] == [1, 0]
    assert scores["quarters"][0]["d_prime"] is None
    assert scores["quarters"][3]["d_prime"] == pytest.approx(2 * norm.isf(1e-5))


def test_the_recorded_anticipation_limit_applies():
    assert scoring.score(scoring.trials(session(anticipation_ms=0)))["anticipations"] == 0
    assert scoring.score(scoring.trials(session(anticipation_ms=350)))["anticipations"] == 3


@given(st.floats(8, 27))
def test_a_session_cut_anywhere_scores_only_its_finished_trials(end):
    markers = [marker for marker in session(planned=16) if marker.time <= end]
    document = summarise(markers, 0.0)
    (task,), done = document["tasks"], max(0, int(end - 10) // 2)
    assert [trial["outcome"] for trial in task["trials"]] == [outcome for *_, outcome in TRIALS[:done]]
    assert [part["trials"] for part in task["scores"]["halves"]] == [done, 0]
    assert (task["complete"], document["ending"]) == (False, "unfinished")


def test_nonsense_from_another_program_is_passed_over():
    texts = (
        "setup/trials=nan",
        "setup/",
        "screen/late/x",
        "rating/music/inf",
        "trial/end",
        "block/start/oddball",
    )
    document = summarise(marked(*enumerate(texts)), 0.0)
    assert (document["ratings"], document["timing"]["late_frames"], document["tasks"][0]["trials"]) == (
        {},
        0,
        [],
    )
