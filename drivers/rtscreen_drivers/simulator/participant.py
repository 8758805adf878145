"""A simulated participant in a task, whose errors, response times and P300 are known beforehand."""

import math
from collections import Counter

import numpy as np
from pydantic import Field

from rtscreen.core.documents import Settings
from rtscreen.core.markers import BLOCK_START, Marker
from rtscreen.tasks import vocabulary as words
from rtscreen_drivers.simulator.eeg import spread

_P300_SD_S = 0.045
_FASTEST_MS, _SLOWEST_MS, _ANTICIPATION_MS = 200.0, 1300.0, 60.0


class Traits(Settings):
    responds: bool = Field(True, description="false leaves the keys of a task to you")
    omissions: float = Field(0.05, ge=0, le=1, description="share of targets missed")
    commissions: float = Field(0.03, ge=0, le=1, description="share of other stimuli answered")
    anticipations: float = Field(
        0.0, ge=0, le=1, description="share of answers to targets that come too early"
    )
    response_ms: float = Field(400.0, ge=_FASTEST_MS, le=_SLOWEST_MS, description="mean response time")
    response_sd_ms: float = Field(60.0, ge=0, description="its SD")
    p300_uv: float = Field(20.0, ge=0, le=1000, description="height of the P300 at Pz")
    p300_ms: float = Field(380.0, ge=250, le=750, description="its latency")


class SimulatedParticipant:
    """Answers stimuli. Errors are spread evenly, not drawn: of n chances in a block, round(n × share) go wrong."""

    def __init__(self, traits: Traits, ch_names: tuple[str, ...], seed: int) -> None:
        self._traits, self._rng = traits, np.random.default_rng([seed, 300])
        self._p300_map = traits.p300_uv * spread(ch_names, ("Pz",), 70)
        self._chances: Counter[str] = Counter()
        self._peaks: list[float] = []
        self._answers: list[Marker] = []

    def hear(self, marker: Marker) -> None:
        text, traits = marker.text, self._traits
        if text.startswith(BLOCK_START):
            self._chances.clear()
        if text == words.WAITING or text in (BLOCK_START + block for block in words.SCORED_BLOCKS):
            who = words.SIMULATED_PARTICIPANT if traits.responds else words.REAL_PARTICIPANT
            self._answers.append(Marker(marker.time, who))
        if not text.startswith((words.STIMULUS, words.PRACTICE_STIMULUS)):
            return
        is_target = text.partition("/")[2] == words.TARGET
        if is_target:
            self._peaks.append(marker.time + traits.p300_ms / 1000)
        if traits.responds and (response_ms := self._response_ms(is_target)) is not None:
            self._answers.append(Marker(marker.time + response_ms / 1000, words.PRESS))

    def answers(self, until: float) -> list[Marker]:
        """The markers that are due, each once."""
        due = [marker for marker in self._answers if marker.time < until]
        self._answers = [marker for marker in self._answers if marker.time >= until]
        return due

    def potentials(self, times: np.ndarray) -> np.ndarray | float:
        """The potentials that the targets add to the EEG, ``(channels, samples)`` in µV."""
        self._peaks = [peak for peak in self._peaks if peak + 6 * _P300_SD_S > times[0]]
        if not self._peaks:
            return 0.0
        return self._p300_map * np.exp(-0.5 * ((times - np.c_[self._peaks]) / _P300_SD_S) ** 2).sum(axis=0)

    def _response_ms(self, is_target: bool) -> float | None:
        if self._errs("omissions") if is_target else not self._errs("commissions"):
            return None
        if is_target and self._errs("anticipations"):
            return _ANTICIPATION_MS
        drawn_ms = self._rng.normal(self._traits.response_ms, self._traits.response_sd_ms)
        return min(max(drawn_ms, _FASTEST_MS), _SLOWEST_MS)

    def _errs(self, error: str) -> bool:
        self._chances[error] += 1
        count, share = self._chances[error], getattr(self._traits, error)
        return math.floor(count * share + 0.5) > math.floor((count - 1) * share + 0.5)
