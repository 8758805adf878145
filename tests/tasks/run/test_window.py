"""The real presenter, on a virtual screen with real key presses."""

import os
import signal
import wave
from contextlib import contextmanager

import numpy as np
import pytest

from rtscreen.core.errors import InputError
from rtscreen.core.tables import read_table
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.lsl import now
from rtscreen.streams.marker_inlets import MarkerInlets
from rtscreen.tasks.protocol import load_protocol
from rtscreen.tasks.run.presenter.pictures import BLACK, BLUE, GREY, WHITE, Painter
from rtscreen.tasks.run.presenter.process import check_equipment
from tests.live.sources import command, line_with
from tests.support import refusal, strict_json, wait_until
from tests.tasks.sessions import NO_SCREEN, NO_SOUND, protocol_file, virtual_desk

pytestmark = pytest.mark.slow
OUTCOMES = {"stimulus/target": ("omission", "hit"), "stimulus/nontarget": ("rejection", "commission")}


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with virtual_desk(tmp_path_factory.mktemp("desk")) as opened:
        yield opened


class Listener:
    """Another program that records the task's markers."""

    def __init__(self):
        self.inlets, self._unread, self.heard = MarkerInlets(), [], []
        streams = wait_until(
            lambda: [stream for stream in visible_streams() if stream.name == "rtscreen task"]
        )
        self.inlets.connect(streams)

    def next(self, *prefixes):
        def found():
            self._unread += [marker for _, marker in self.inlets.pull()]
            while self._unread:
                self.heard.append(marker := self._unread.pop(0))
                if marker.text.startswith(prefixes):
                    return marker
            return None

        return wait_until(found)


@contextmanager
def task(desk, *arguments):
    """The command, once it says that its first instructions are shown. Keys pressed before that do not count."""
    wait_until(lambda: not desk.look().any())
    with command("task", *arguments, "--json", env=os.environ | desk.variables) as process:
        listener = Listener()
        try:
            line_with(process, "the instructions are on the screen")
            yield process, listener
        finally:
            listener.inlets.close()


def extent(picture, colour):
    rows, columns = np.nonzero((picture == colour).all(axis=2))
    return (np.ptp(columns) + 1, np.ptp(rows) + 1) if len(rows) else None


def finished_trials(markers):
    """The outcome of each trial, and the time of its stimulus."""
    trials, shown, outcome = [], None, None
    for marker in sorted(markers, key=lambda marker: marker.time):
        if marker.text in OUTCOMES:
            shown, outcome = marker, OUTCOMES[marker.text][0]
        elif marker.text == "response/press" and outcome in ("omission", "rejection"):
            outcome = "anticipation" if marker.time < shown.time + 0.15 else OUTCOMES[shown.text][1]
        elif marker.text == "trial/end":
            trials.append((outcome, shown.time))
    return trials


def test_real_key_presses_get_the_expected_scores_and_an_abort_keeps_them(desk, tmp_path):
    """On a busy machine a press may land in a later trial, so the task goes on until each outcome was seen."""
    file = protocol_file(tmp_path, 'task="attention", trials=120, practice=0', head="seed=3")
    with task(desk, file, "--out", tmp_path / "trials.csv") as (process, listener):
        desk.press("space")
        expected, spans = [], []
        while not set(expected) >= {"hit", "omission", "commission", "rejection"}:
            shown = listener.next("stimulus/")
            if OUTCOMES[shown.text][1] not in expected:
                wait_until(lambda shown=shown: now() > shown.time + 0.2)
                earliest = now()
                desk.press("space")
                in_time = listener.next("response/press", "trial/end").text == "response/press"
                spans.append((earliest, now() if in_time else np.inf))
            if listener.heard[-1].text != "trial/end":
                listener.next("trial/end")
            expected, onsets = map(list, zip(*finished_trials(listener.heard), strict=True))
        desk.press("p")
        listener.next("session/pause")
        desk.press("Escape")
        document = strict_json(process.communicate()[0])
    (done,) = document["tasks"]
    trials = done["trials"][: len(expected)]
    assert (process.returncode, document["ending"], done["complete"]) == (0, "aborted", False)
    assert [trial["outcome"] for trial in trials] == expected
    presses = [at + t["response_ms"] / 1000 for t, at in zip(trials, onsets, strict=True) if t["response_ms"]]
    assert all(any(low <= pressed <= high for low, high in spans) for pressed in presses)
    rows = read_table(tmp_path / "trials.csv", lambda _: True).rows
    assert [row[4] for row in rows[: len(expected)]] == expected
    assert not document["timing"]["verified"]


def test_listening_plays_through_and_takes_the_ratings(desk, tmp_path):
    with task(desk, protocol_file(tmp_path, 'task="listening", seconds=1')) as (process, listener):
        desk.press("space")
        listener.next("sound/tone")
        for key in "42":
            listener.next("screen/rating")
            desk.press(key)
        document = strict_json(process.communicate()[0])
    assert (document["ending"], document["ratings"]) == ("completed", {"music": 4, "noise": 2})


def test_discs_are_to_size_on_the_screen_and_the_window_goes_with_a_killed_parent(desk):
    with task(desk, "oddball", "--screen-width", 48) as (process, _):  # 20 pixels a centimetre
        wait_until(lambda: extent(desk.look(), BLUE))
        left, right = np.hsplit(desk.look(), 2)
        assert (extent(left, BLUE), extent(right, BLUE)) == ((100, 100), (90, 90))
        process.send_signal(signal.SIGKILL)
    wait_until(lambda: not desk.look().any() and not visible_streams())


def test_each_stimulus_is_drawn_as_the_papers_describe():
    import pygame

    def drawn(name):
        return pygame.surfarray.array3d(Painter((800, 600), 20, photodiode=True).picture(name)).swapaxes(0, 1)

    board = drawn("oddball/distractor")[:, 100:]
    assert extent(board, WHITE) == extent(board, BLACK) == (360, 360)
    for kind, is_up in (("target", True), ("nontarget", False)):
        rows = np.nonzero((drawn(f"attention/{kind}") == BLACK).all(axis=2))[0]
        assert ((rows < 300) == is_up).all() and len(rows)
    patches = [tuple(drawn(name)[300, 5]) for name in ("oddball/target", "cross")]
    assert (patches, tuple(drawn("cross")[5, 5])) == ([WHITE, BLACK], GREY)


def test_missing_equipment_is_reported_before_anything_is_recorded(desk, tmp_path):
    live = ("live", "--device", "simulator", "-o", "responds=false", "--protocol", "quick", "--no-display")
    assert "No screen" in refusal(*live, "--out", tmp_path / "out", env=os.environ | NO_SCREEN)
    assert not (tmp_path / "out").exists()
    assert "No sound device" in refusal("task", "rest", env=os.environ | desk.variables | NO_SOUND)
    assert "1 (960x540)" in refusal("task", "attention", "--monitor", 2, env=os.environ | desk.variables)


def test_audio_files_are_decoded_beforehand(tmp_path, monkeypatch):
    for name, value in (NO_SCREEN | NO_SOUND).items():
        monkeypatch.setenv(name, value)
    with wave.open(str(tmp_path / "song.wav"), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes((3000 * np.sin(np.arange(16_000))).astype("<i2").tobytes())
    protocol = load_protocol(str(protocol_file(tmp_path, 'task="listening", music="song.wav"')))
    assert "lasts 2 s" in check_equipment(protocol).notes[0]
    (tmp_path / "song.wav").write_text("not sound")
    with pytest.raises(InputError, match=r"Cannot play .*song\.wav"):
        check_equipment(protocol)
