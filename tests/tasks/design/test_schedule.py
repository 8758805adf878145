from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.errors import InputError
from rtscreen.core.markers import blocks
from rtscreen.tasks import vocabulary
from rtscreen.tasks.protocol import bundled, load_protocol
from rtscreen.tasks.run.script import Script
from rtscreen.tasks.run.steps import plan
from tests.support import refusal, run_json
from tests.tasks.sessions import protocol_file

REST = 'task="rest", eyes="closed", seconds=5'


def planned(name, **overrides):
    trials = plan(load_protocol(name, overrides))["trials"]
    return [trial["kind"] for trial in trials], [trial["onset_s"] for trial in trials]


@given(st.integers(0, 2**70))
def test_attention_has_the_papers_counts_and_spacing(seed):
    kinds, onsets = planned("attention", seed=seed)
    assert Counter(kinds) == {"target": 324, "nontarget": 324}
    assert [kinds[at : at + 162].count("target") for at in range(0, 648, 162)] == [36, 36, 126, 126]
    assert onsets == [2.0 * at for at in range(648)]


@given(st.integers(0, 2**70))
def test_oddball_has_the_papers_counts_and_spacing(seed):
    kinds, onsets = planned("oddball", seed=seed)
    assert Counter(kinds) == {"standard": 314, "target": 41, "distractor": 45}
    assert onsets == [1.5 * at for at in range(400)]
    assert all(before == "standard" for before, kind in pairwise([None, *kinds]) if kind != "standard")


@pytest.mark.slow
def test_the_command_prints_the_plan_of_its_seed():
    printed = run_json("task", "oddball", "--plan", "--seed", 7)
    kinds = [trial["kind"] for trial in printed["trials"]]
    assert kinds == planned("oddball", seed=7)[0] != planned("oddball", seed=8)[0]
    assert "attention, chen" in refusal("task", "tova", "--plan")


def test_short_forms_keep_the_proportions():
    assert Counter(planned("attention", short=True)[0]) == {"target": 36, "nontarget": 36}
    assert Counter(planned("oddball", short=True)[0]) == {"standard": 79, "target": 10, "distractor": 11}


@pytest.mark.slow
def test_bundled_protocols_mark_the_blocks_that_they_plan():
    assert {"quick", "chen", "emotion", "mumtaz", "zhao", "jan", "timing"} <= set(bundled())
    assert plan(load_protocol("quick"))["seconds"] == 180
    assert planned("listening")[0] == ["eyes-closed", "music", "after-music", "noise", "after-noise"]
    for name in bundled():
        protocol = load_protocol(name)
        markers, wanted = Script(protocol)(0, 1e5), plan(protocol)
        marked = [block for block in blocks(markers) if block.name != "practice"]
        for block, each in zip(marked, wanted["blocks"], strict=True):
            assert block.name == each["name"]
            assert block.end - block.start == pytest.approx(each["seconds"] + 2 * bool(each["trials"]))
        shown = [marker.text[9:] for marker in markers if marker.text.startswith("stimulus/")]
        assert shown == [trial["kind"] for trial in wanted["trials"] if trial["duration_s"] < 1]
        assert vocabulary.cleaning(markers) == protocol.cleaning


@pytest.mark.parametrize(
    ("block", "head", "words"),
    [
        ('task="nap"', "", "block 1: its task is nap"),
        ('task="rest", eyes="shut", seconds=5', "", "block 1: eyes"),
        ('task="rest", eyes="open", secs=5', "", "secs: no such setting"),
        ('task="rest", eyes="open", seconds=nan', "", "seconds"),
        ('task="attention", trials=10', "", "four quarters"),
        ('task="oddball"', "window=false", "only rest blocks"),
        ('task="listening"', "sound=false", "cannot run with sound = false"),
        ('task="listening", music="absent.wav"', "", "music: .*absent.wav does not exist"),
        (REST, 'cleaning=["asr", "wash"]', "no cleaning step 'wash'"),
        (REST, "cleaning=3", "write a list"),
        (REST, "monitor=0", "monitor"),
        (REST, "colour=1", "colour: no such setting"),
    ],
)
def test_a_faulty_protocol_is_refused_with_its_fault(tmp_path, block, head, words):
    with pytest.raises(InputError, match=words):
        load_protocol(str(protocol_file(tmp_path, block, head=head)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version = 2\nnew = 1", "Upgrade rtscreen"),
        ("", "version = 1"),
        ("version = 1", "at least one"),
        ('version = 1\n[block]\ntask = "oddball"', "double brackets"),
    ],
)
def test_the_outline_of_the_file_is_checked(tmp_path, text, words):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_protocol(str(tmp_path / "p.toml"))


def test_audio_is_found_beside_the_protocol(tmp_path):
    (tmp_path / "música.wav").touch()
    protocol = load_protocol(str(protocol_file(tmp_path, 'task="listening", music="música.wav"')))
    assert protocol.audio_files == [str((tmp_path / "música.wav").resolve())]
