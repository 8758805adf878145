"""A session: source, recorder, ring and pipeline, started and shut down in order."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.core.home import sessions_folder
from rtscreen.core.markers import NOTE, PAUSE, RESUME
from rtscreen.core.signals import Item, Layout
from rtscreen.core.system import keep_awake
from rtscreen.core.version import __version__
from rtscreen.live.acquisition import Acquisition
from rtscreen.live.files import check_room, claim_files
from rtscreen.live.fitting import Fitting
from rtscreen.live.follower import Follower, ring_items
from rtscreen.live.plan import Plan, open_publisher
from rtscreen.live.screening import LiveScreening
from rtscreen.recordings.reader import read
from rtscreen.recordings.recorder import Recorder
from rtscreen.recordings.session_files import SessionSummary
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.streams.inlet import StreamHints
from rtscreen.streams.publisher import Publisher
from rtscreen.streams.receiver import Receiver

_MOST_AHEAD_S = 30.0  # how far a file or simulation may run ahead of the recording; LSL drops beyond 360 s
_HEAD_START_S = 1.0  # for the page and its first traces, while there is not yet a second to screen
SLOW_START_S = 4.0
PREPARING = (
    "Preparing the analysis, which takes up to a minute on the first run after installing. No signal is lost: "
    "the analysis catches up."
)


@dataclass(frozen=True)
class Outcome:
    """What a finished session came to. ``failure`` says what kept the recording from being whole."""

    result: Result
    summary: SessionSummary
    failure: str

    @property
    def document(self) -> dict[str, Any]:
        """What ``live --json`` prints."""
        return self.summary["result"] or {}


class Session:
    """One recording session. Building it connects and checks; ``start`` records; ``finish`` must follow either.

    ``stopping`` is set when the session has ended by itself, and any thread or signal handler may set it.
    """

    def __init__(self, plan: Plan, stopping: threading.Event | None = None) -> None:
        self.plan, self.started = plan, datetime.now().astimezone()
        self.stopping = stopping or threading.Event()
        self._notes: list[str] = []
        self._followers: list[Follower] = []
        self._publisher: Publisher | None = None
        self.paused, self.begun = False, not plan.held
        self._warm, self._slow_at, self._beginning = False, math.inf, threading.Lock()
        self.protocol = None
        if plan.protocol:
            from rtscreen.live.protocol_run import ProtocolRun

            self.protocol = ProtocolRun(plan)
        with ExitStack() as undo:
            if plan.stream is None:
                self._publisher, self._notes = open_publisher(plan)
                undo.callback(self._publisher.close)
                self._receiver = Receiver(self._publisher, StreamHints())
            else:
                self._receiver = Receiver(plan.stream, plan.hints)
            undo.callback(self._receiver.close)
            model, site, caveats = plan.grounds(plan, self.layout)
            screener, self._notes = Screener(self.layout, model, site), self._notes + caveats
            folder = plan.folder or sessions_folder()
            self._notes += check_room(folder, self.layout, plan.duration_s)
            self.files = claim_files(folder, self.started)
            self._recorder = Recorder(self.files.recording, self._receiver.name, self.layout)
            undo.pop_all()
        self.acquisition = Acquisition(self._receiver, self._recorder, plan.duration_s, self.stopping)
        if plan.held:
            self.acquisition.opening.append(PAUSE)
        self.fitting = Fitting(self._publisher, self._receiver, self.acquisition, self.follow, plan.held)
        self._awake = ExitStack()
        self.analysis = LiveScreening(screener, self.files.windows)
        self._reader = self.acquisition.ring.reader()
        self._analyst: Follower | None = None
        self._save_summary(None)

    @property
    def layout(self) -> Layout:
        return self._receiver.layout

    @property
    def notes(self) -> list[str]:
        """Notes for the user about the source and the disk."""
        parts = (self._publisher, self._receiver, self.protocol)
        return self._notes + [note for part in parts if part for note in part.notes]

    @property
    def preparing(self) -> bool:
        """Whether the analysis is so slow to start that the user should be told: see PREPARING."""
        return not self._warm and time.monotonic() > self._slow_at

    def start(self) -> None:
        """Start recording at once, and screening when the kernels are ready. The ring keeps the signal meanwhile.

        A file or simulation waits for them if it runs faster than real time, or a protocol needs its start.
        """
        can_wait = self._publisher is not None and self._publisher.can_wait
        waits = can_wait and (self.plan.speed > 1 or bool(self.protocol and self.begun))
        self._slow_at = time.monotonic() + SLOW_START_S
        self._awake.enter_context(keep_awake())
        if not waits:
            self._acquire()
            if not (self.protocol and self.begun):
                self.stopping.wait(_HEAD_START_S)
        with suppress(Exception):  # it fails again on the first real window, and raises the alarm there
            self.analysis.screener.warm()
        items = ring_items(self._reader, lambda: self.analysis.screener.windower.seconds.missing)
        self._analyst = Follower("analysis", items, self.analysis)
        with self._beginning:
            self._warm = True
            self._start_protocol()
        if waits:
            self._acquire()

    def begin(self) -> None:
        """End the hold of a plan that is ``held``: the cap is fitted, and the signal counts from now."""
        with self._beginning:
            if not self.begun:
                self.begun = True
                self.fitting.allow(False)
                self.acquisition.mark(RESUME)
                self._start_protocol()

    def pause(self, paused: bool) -> None:
        """Hold or resume the screening and any protocol. The recording never pauses."""
        if self.begun and paused != self.paused:
            self.paused = paused
            self.fitting.allow(paused)
            self.acquisition.mark(PAUSE if paused else RESUME)
            if self.protocol:
                self.protocol.pause(paused)

    def note(self, text: str) -> None:
        self.acquisition.mark(NOTE + text)

    def follow(self, name: str, handle: Callable[[Item], None]) -> Follower:
        """Hand all items from now on to ``handle``, in a thread of its own that ``finish`` waits for."""
        follower = Follower(name, ring_items(self.acquisition.ring.reader()), handle)
        self._followers.append(follower)
        return follower

    def protocol_status(self) -> dict[str, Any] | None:
        return self.protocol.status() if self.protocol and self.begun else None

    def alarms(self) -> dict[str, str]:
        """The current alarms, by kind: "source", "disk", or the name of a follower."""
        publisher, alarms = self._publisher, {}
        if self._receiver.alarm and not self._receiver.finished:
            alarms["source"] = (
                f"No signal. {publisher.trouble}" if publisher and publisher.trouble else self._receiver.alarm
            )
            if publisher and publisher.failure:
                self.stopping.set()
        if self._recorder.error:
            alarms["disk"] = (
                f"The recording is not reaching the disk: {self._recorder.error}. Free some space now: the signal "
                "waits in memory and is written as soon as there is room."
            )
        for follower in filter(None, (self._analyst, *self._followers)):
            if follower.trouble:
                alarms[follower.name] = f"{follower.trouble} The recording goes on."
        return alarms | (self.protocol.alarms() if self.protocol else {})

    def finish(self) -> Outcome:
        """End the session: close the file, the inlets and the outlets in that order, then wait for the result."""
        with self._awake:
            return self._finish()

    def _finish(self) -> Outcome:
        self.stopping.set()
        self.fitting.allow(False)
        lost_at_end = "source" in self.alarms()
        if self._publisher:
            self._publisher.stop()
        self.acquisition.join()
        if self.protocol:
            self.protocol.stop()
        if self._publisher:
            self._publisher.close()
        for follower in self._followers:
            follower.finish()
        result, failure = self._result(), self._failure()
        notes = [*self.notes, *self._acquisition_notes(lost_at_end), *filter(None, [failure])]
        result = replace(result, notes=(*result.notes, *notes))
        document = result.to_dict() | {
            "recording": str(self.files.recording),
            "samples_received": self.acquisition.samples_received,
            "samples_lost": self.acquisition.samples_lost,
            "gaps": self.acquisition.gaps,
            "measured_sfreq": self.acquisition.measured_sfreq,
        }
        if self.protocol:
            document["protocol"] = self.protocol.results(
                None if self._recorder.error else self.files.recording
            )
        return Outcome(result, self._save_summary(document), failure)

    def _start_protocol(self) -> None:
        if self.protocol and self.begun and self._warm and not self.stopping.is_set():
            source = self._publisher.source if self._publisher else None
            self.protocol.start(self.acquisition, self.layout, source, self.follow, self.pause)

    def _acquire(self) -> None:
        self.acquisition.start()
        if self._publisher:
            self._publisher.start(self._too_far_ahead if self._publisher.can_wait else None)

    def _too_far_ahead(self) -> bool:
        assert self._publisher is not None
        ahead = (
            self._publisher.samples_sent - self.acquisition.samples_received + self._recorder.samples_unsaved
        )
        return ahead > _MOST_AHEAD_S * self.layout.sfreq and not (
            self._receiver.alarm or self._recorder.error
        )

    def _result(self) -> Result:
        """Take the live result if the analysis saw every sample; otherwise screen the recording again."""
        live = self.analysis.screener
        if self._analyst is None or (self._analyst.finish() and not self._reader.skipped):
            return live.result()
        trouble = self._analyst.trouble or "The analysis fell behind the signal."
        with suppress(InputError):
            recording = read(self.files.recording)
            again = LiveScreening(Screener(recording.layout, live.model, live.site), self.files.windows)
            if Follower("analysis", recording.items(), again).finish():
                self._notes.append(f"{trouble} The result was computed again from the recording.")
                return again.screener.result()
        reason = f"{trouble} The recording is kept: run `rtscreen analyze` on it."
        return replace(
            self.analysis.progress.result,
            status="withheld",
            index=None,
            index_ci=None,
            percentile=None,
            p_value=None,
            reason=reason,
        )

    def _failure(self) -> str:
        if unsaved := self._recorder.samples_unsaved:
            return (
                f"{unsaved} samples could not be saved ({self._recorder.error or 'the disk was full'}). "
                "The file holds the rest. Free some space before the next session."
            )
        if self._publisher and self._publisher.failure:
            return str(self._publisher.trouble)
        return self.acquisition.failure

    def _acquisition_notes(self, lost_at_end: bool) -> list[str]:
        acquisition, notes = self.acquisition, []
        if acquisition.gaps:
            notes.append(
                f"Gaps in the signal: {acquisition.gaps}. Samples lost in them: {acquisition.samples_lost}."
            )
        if lost_at_end:
            notes.append("The source was not sending when the session ended.")
        if (measured := acquisition.measured_sfreq) and abs(measured / self.layout.timed_sfreq - 1) > 0.01:
            notes.append(
                f"The source declares {self.layout.sfreq:g} Hz but delivered {measured:.1f} Hz. Check its settings."
            )
        return notes

    def _save_summary(self, document: dict[str, Any] | None) -> SessionSummary:
        """Build the session's summary and write it, if the disk allows."""
        screener = self.analysis.screener
        summary: SessionSummary = {
            "release": __version__,
            "started": self.started.isoformat(timespec="seconds"),
            "participant": self.plan.participant,
            "visit": self.plan.visit,
            "source_path": self.files.within_folder(self.plan.replay),
            "device": self.layout.device,
            "simulated": self.layout.simulated,
            "replayed": self.layout.replayed,
            "protocol": self.plan.protocol,
            "seconds": self.acquisition.seconds,
            "model": screener.model.address,
            "site": screener.site.model_dump() if screener.site else None,
            "result": document,
        }
        with suppress(OSError):  # a full disk has its own alarm, and the result is printed too
            self.files.write_summary(summary)
        return summary
