import math

import numpy as np
import pytest

from rtscreen.core.markers import blocks
from rtscreen.tasks.design import sounds
from rtscreen.tasks.lag import timing
from rtscreen.tasks.protocol import load_protocol
from rtscreen.tasks.results import scoring
from rtscreen.tasks.run.conductor import Aborted, Conductor
from rtscreen.tasks.run.progress import Progress
from rtscreen.tasks.run.script import ImaginedStage, Script
from tests.tasks.sessions import protocol_file

ATTENTION = 'task="attention", trials=200, practice=0'


class Monitor(ImaginedStage):
    """Flips only on a 59.94 Hz refresh. It can be paused for a span, stall once, and be aborted."""

    frame_s = 1 / 59.94

    def __init__(self, pause=(0, 0), stall=(math.inf, 0), abort=math.inf, keys=()):
        super().__init__()
        self._pause, self._stall, self._abort, self._keys = pause, stall, abort, list(keys)
        self.attended, self.played = bool(keys), []

    @property
    def paused(self):
        return self._pause[0] <= self.now() < self._pause[1]

    def wait(self, until, unless_paused=False):
        if unless_paused and self.now() <= self._pause[0] < until:
            until = self._pause[0]
        if until > self._stall[0]:
            until, self._stall = until + self._stall[1], (math.inf, 0)
        super().wait(min(until, self._abort))
        if until > self._abort:
            raise Aborted

    def show(self, picture, at=None, fresh=False):
        self.wait((at or 0) - self.frame_s / 2)
        self.wait(math.ceil(self.now() / self.frame_s) * self.frame_s)
        return self.now()

    def hold(self):
        self.wait(self._pause[1])

    def ask(self, text, marker, keys, examples=""):
        return self._keys.pop(0) if self._keys else None

    def play(self, sound):
        self.played += [sound] * bool(sound)


def conducted(folder, block, **settings):
    stage = Monitor(**settings)
    stage.ending = Conductor(load_protocol(str(protocol_file(folder, block))), stage, {}).run()
    return stage


def times(markers, prefix):
    return np.array([marker.time for marker in markers if marker.text.startswith(prefix)])


def test_onsets_keep_to_the_schedule_and_last_whole_frames_at_any_refresh(tmp_path):
    markers = conducted(tmp_path, ATTENTION).markers
    onsets = times(markers, "stimulus/")
    errors = onsets - times(markers, "block/start/") - 2 * np.arange(1, 201)
    assert np.abs(errors).max() <= Monitor.frame_s / 2 + 1e-9
    np.testing.assert_allclose(times(markers, "screen/clear") - onsets, 6 * Monitor.frame_s)
    assert timing(markers, None)["late_frames"] == 0


@pytest.mark.parametrize(("stall_s", "shifted"), [(0.1, False), (7.0, True)])
def test_a_stall_is_counted_and_never_squeezes_the_trials_after_it(tmp_path, stall_s, shifted):
    markers = conducted(tmp_path, ATTENTION, stall=(11.5, stall_s)).markers
    onsets = times(markers, "stimulus/")
    assert np.diff(onsets).min() > 1.9
    assert onsets[-1] - onsets[0] == pytest.approx(398 + shifted * stall_s, abs=0.06)
    assert timing(markers, None)["late_frames"] == pytest.approx((stall_s - 0.05) * 59.94, abs=1.5)


def test_a_pause_lets_the_trial_finish_and_loses_none(tmp_path):
    markers = conducted(tmp_path, ATTENTION, pause=(10.5, 30)).markers
    onsets = times(markers, "stimulus/")
    assert len(scoring.trials(markers)) == 200
    assert not ((onsets > 10.5) & (onsets < 31.9)).any()
    np.testing.assert_allclose(times(markers, "trial/end") - onsets, 2, atol=0.02)


def test_a_paused_rest_still_gets_its_whole_time(tmp_path):
    stage = conducted(tmp_path, 'task="rest", eyes="closed", seconds=60', pause=(20, 50))
    assert [block.end - block.start for block in blocks(stage.markers)] == pytest.approx([18, 42], abs=0.05)
    assert stage.played == ["tone"]


def test_an_abort_closes_the_block_and_drops_the_unfinished_trial(tmp_path):
    stage = conducted(tmp_path, ATTENTION, abort=11)
    assert [marker.text for marker in stage.markers[-2:]] == ["block/end/attention", "protocol/end/aborted"]
    assert (stage.ending, len(times(stage.markers, "stimulus/")), len(scoring.trials(stage.markers))) == (
        "aborted",
        5,
        4,
    )


def test_practice_can_be_repeated_and_is_never_scored(tmp_path):
    markers = conducted(tmp_path, 'task="oddball", trials=8, practice=4', keys=["space", "r"]).markers
    assert [block.name for block in blocks(markers)] == ["practice", "practice", "oddball"]
    assert len(scoring.trials(markers)) == 8


def test_a_script_stands_still_while_paused_and_progress_follows_it(tmp_path):
    protocol = load_protocol(str(protocol_file(tmp_path, 'task="rest", eyes="open", seconds=10', ATTENTION)))
    script, progress, markers, seen = Script(protocol), Progress(protocol), [], {}
    for second in range(440):
        script.paused = 21 <= second < 31
        for marker in script(second, second + 1):
            markers.append(marker)
            progress.hear(marker)
        progress.reach(second + 1)
        seen[second] = progress.status()
    spacings = np.diff(times(markers, "stimulus/"))
    assert np.sum(spacings > 2.001) == 1 and spacings.min() > 1.999 and len(spacings) == 199
    assert (seen[6]["block"], seen[6]["block_left_s"], seen[6]["left_s"]) == ("eyes-open", 6, 406)
    assert seen[23]["left_s"] == seen[30]["left_s"] > seen[40]["left_s"]
    assert (seen[0]["state"], seen[439]["state"], seen[439]["left_s"]) == ("instructions", "completed", 0)


@pytest.mark.slow
def test_music_and_noise_are_equally_loud_and_do_not_clip():
    # The A curve at octaves from 63 Hz to 16 kHz, as tabulated for sound level meters.
    octaves, gains_db = 62.5 * 2.0 ** np.arange(9), [-26.2, -16.1, -8.6, -3.2, 0, 1.2, 1.0, -1.1, -6.6]
    levels_db = []
    for wave in (sounds.music(), sounds.noise()):
        assert np.abs(wave).max() < 1
        hz, power = (
            np.fft.rfftfreq(len(wave), 1 / sounds.RATE_HZ)[1:],
            np.abs(np.fft.rfft(wave)[1:] / len(wave)) ** 2,
        )
        levels_db.append(10 * np.log10(power @ 10 ** (np.interp(np.log(hz), np.log(octaves), gains_db) / 10)))
    assert levels_db[0] == pytest.approx(levels_db[1], abs=0.5)
