"""Run a protocol within a session: present it, follow its progress and score its tasks."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.core.markers import BLOCK_END, Marker
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.live.acquisition import Acquisition
from rtscreen.live.plan import Plan
from rtscreen.live.staging import choose_staging
from rtscreen.recordings.reader import read
from rtscreen.streams.driver import Source
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.protocol import load_protocol
from rtscreen.tasks.results import scoring
from rtscreen.tasks.results.epochs import END_S, MARGIN_S
from rtscreen.tasks.results.summary import ProtocolSummary, TaskAnalysis, analyse_tasks, potentials, summarise
from rtscreen.tasks.run.presenter.process import Presenter
from rtscreen.tasks.run.progress import Progress
from rtscreen.tasks.run.script import Script

_TICK_S, _SCORE_EVERY_S = 0.05, 1.0
_SIMULATOR_S = 5.0  # how long a simulated source has to show that it listens to the markers
_UNHEARD_S = 30.0
_LAST_SAMPLES_S = 6.0  # after the presenter has left, in case the source is dead
_GOES_ON = "The recording goes on until you stop it, and the trials done are kept."


class TaskScores:
    """Scores the items that one thread calls it with. ``latest`` is replaced whole, so any thread may read it."""

    def __init__(self, layout: Layout) -> None:
        self.analysis = TaskAnalysis(layout)
        self.latest: dict[str, Any] | None = None
        self._counted, self._due = (0, 0), 0.0

    def __call__(self, item: Item) -> None:
        analysis = self.analysis
        analysis.push(item)
        counts = len(analysis.markers), len(analysis.epocher.epochs)
        if counts == self._counted or time.monotonic() < self._due:
            return
        for run in scoring.runs(analysis.markers)[-1:]:
            self.latest = {
                "task": run.task,
                "planned_trials": run.planned,
                "trials_done": len(run.trials),
                "score": scoring.score(run.trials),
                "erp": potentials(run, analysis.epocher),
            }
        self._counted, self._due = counts, time.monotonic() + _SCORE_EVERY_S


class ProtocolRun:
    """One run of a protocol. Building it loads and checks everything, and starts nothing."""

    def __init__(self, plan: Plan) -> None:
        assert plan.protocol
        self._protocol = load_protocol(plan.protocol, plan.stimuli)
        self._staging = choose_staging(self._protocol, plan)
        self.notes, self.cleaning = list(self._staging.notes), self._protocol.cleaning
        self._progress = Progress(self._protocol)
        self._scores: TaskScores | None = None
        self._script: Script | None = None
        self._presenter: Presenter | None = None
        self._supervisor: threading.Thread | None = None
        self._trouble, self._paused = "", False

    def start(
        self,
        acquisition: Acquisition,
        layout: Layout,
        source: Source | None,
        follow: Callable[[str, Callable[[Item], None]], object],
        on_pause: Callable[[bool], None],
    ) -> None:
        """Start the protocol. ``follow`` subscribes to the session's items; ``on_pause`` hears the pause key."""
        self._mark, self._stopping, self._simulated = acquisition.mark, acquisition.stopping, layout.simulated
        self._scores = TaskScores(layout)
        follow("protocol", self._follow)
        follow("task analysis", self._scores)
        if self._staging.unseen:
            self._script = Script(self._protocol)
            source.perform(self._script)  # type: ignore[union-attr]  # it is the simulator
        else:
            self._supervisor = threading.Thread(
                target=self._supervise, args=(on_pause,), name="presenter", daemon=True
            )
            self._supervisor.start()
        self.pause(self._paused)

    def pause(self, paused: bool) -> None:
        """Pause or resume. A trial that has begun is finished first."""
        self._paused = paused
        if self._script:
            self._script.paused = paused
        if self._presenter:
            self._presenter.pause(paused)

    def status(self) -> dict[str, Any]:
        """Where the protocol is, with the scores and potentials of its current or last task."""
        return self._progress.status() | {"task": self._scores.latest if self._scores else None}

    def alarms(self) -> dict[str, str]:
        presenter, trouble = self._presenter, self._trouble
        if presenter and presenter.hung:
            trouble = f"The stimulus window is not responding. {_GOES_ON}"
        elif presenter and presenter.running and presenter.said.get("deaf"):
            trouble = (
                "The stimulus window has lost the keyboard, so the task is on hold. Click on that window."
            )
        return {"stimuli": trouble} if trouble else {}

    def stop(self) -> None:
        if self._supervisor:
            self._stopping.set()
            self._supervisor.join()

    def results(self, recording: Path | None = None) -> ProtocolSummary:
        """Score the tasks from the whole ``recording``; without one, from the live analysis, which may have skipped."""
        found = None
        if self._scores:
            with suppress(InputError):
                found = analyse_tasks(read(recording)) if recording else None
            found = found or self._scores.analysis.finish()
        found = found or summarise([], 0.0)
        return found | {"name": found["name"] or self._protocol.name}

    def _follow(self, item: Item) -> None:
        progress = self._progress
        if isinstance(item, Marker):
            progress.hear(item)
        elif isinstance(item, Chunk):
            progress.reach(float(item.times[-1]))
            last_needed = max(progress.ended, progress.last_stimulus + END_S + MARGIN_S)
            if progress.state != words.FAILED and item.times[-1] > last_needed:
                self._stopping.set()

    def _supervise(self, on_pause: Callable[[bool], None]) -> None:
        try:
            presenter = Presenter(self._protocol, silent=self._staging.silent, on_pause=on_pause)
        except OSError as error:
            self._fail(str(error))
            return
        self._presenter = presenter
        try:
            presenter.pause(self._paused)
            self._await_listeners(presenter)
            while presenter.running and not self._stopping.wait(_TICK_S):
                pass
            if presenter.failure:
                self._fail(presenter.failure)
            elif not self._stopping.wait(_LAST_SAMPLES_S):
                self._stopping.set()
        finally:
            presenter.stop()

    def _await_listeners(self, presenter: Presenter) -> None:
        """Start the presenter once the session and the simulator receive its markers, so that none is lost."""
        heard, began = self._progress.heard, time.monotonic()
        heard_at = began
        while presenter.running and not self._stopping.wait(_TICK_S):
            if words.WAITING not in heard:
                heard_at = time.monotonic()
                if heard_at - began > _UNHEARD_S:
                    self._trouble = "The stimulus markers are not reaching the recording. Check the firewall."
            elif len(heard) > 1 or not self._simulated or time.monotonic() - heard_at > _SIMULATOR_S:
                self._trouble = ""
                presenter.go(simulated=words.SIMULATED_PARTICIPANT in heard)
                return

    def _fail(self, cause: str) -> None:
        """Raise the alarm, and end any open block so that it does not go on counting as rest."""
        if block := self._progress.block:
            self._mark(BLOCK_END + block)
        self._mark(words.PROTOCOL_END + words.FAILED)
        self._trouble = f"The stimulus presenter has failed ({cause}). {_GOES_ON}"
        self.notes.append(f"The stimulus presenter failed ({cause}).")
