"""Keep the state that the page shows, and carry out the page's commands."""

import queue
import threading
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import Field

from rtscreen.app.inventory import check_connection
from rtscreen.app.participants import edit_participant
from rtscreen.app.sessions import Observer, measuring, write_past_report
from rtscreen.core.documents import Settings
from rtscreen.core.errors import InputError
from rtscreen.display import library
from rtscreen.display.records import past_record, record
from rtscreen.display.setup import Form, to_plan
from rtscreen.display.watch.playback import Playback
from rtscreen.display.watch.scene import LiveScene, Scene
from rtscreen.live.plan import Plan
from rtscreen.live.session import Outcome, Session
from rtscreen.recordings.session_files import SessionFiles

_SetUpAction = Literal["test", "connect", "new"]
_SessionAction = Literal["impedance", "check_cap", "start", "pause", "stop", "note"]
_RecordAction = Literal["replay", "play", "leave", "report"]


class Command(Settings):
    """A command from the page. ``session`` is a past one, or else the one that the asker has on screen."""

    action: _SetUpAction | _SessionAction | _RecordAction
    session: str = ""
    form: Form | None = None
    text: str = Field("", max_length=1000)
    on: bool = True
    paused: bool | None = None
    speed: float | None = Field(None, ge=0.25, le=16)
    position_s: float | None = None

    @property
    def needs_token(self) -> bool:
        """Whether it reads or edits a participant's records."""
        form = self.form
        return self.action in get_args(_RecordAction) or bool(
            form and (form.kind == "recording" or form.person)
        )


@dataclass(frozen=True)
class State:
    """The current step. ``problem`` says why the last source did not connect, or why the report was not written."""

    step: Literal["setup", "connecting", "live", "result", "over"]
    scene: LiveScene | None = None
    record: dict[str, Any] | None = None
    writing_report: bool = False
    failure: str = ""
    problem: str = ""


class Station(Observer):
    """Observes sessions for the page. If ``serving``, it queues those that the page sets up in ``plans``.

    With ``simulated_clinic``, the participants that the page shows are in that folder, and not in ``folder``.
    ``opened`` is a recording from anywhere that the command line gave the page to review.
    """

    def __init__(self, folder: Path, serving: bool, simulated_clinic: Path | None = None) -> None:
        self.folder, self.serving, self.closing = folder.resolve(), serving, False
        self.simulated_clinic = simulated_clinic and simulated_clinic.resolve()
        self.folders = (self.folder, *filter(None, [self.simulated_clinic]))
        self.plans: queue.SimpleQueue[Plan] = queue.SimpleQueue()
        self._state = State("setup" if serving else "connecting")
        self._playback: Playback | None = None
        self._refusals = 0
        self.opened: Path | None = None
        self._asking = threading.Lock()  # among viewers only: the command's thread never waits for it

    def refused(self, problem: str) -> None:
        self._state = State("setup", problem=problem)
        self._refusals += 1

    def show(self, session: Session) -> None:
        self._state = State("live", LiveScene(session))

    def ended(self, session: Session, outcome: Outcome) -> None:
        shown = record(session.files, outcome.summary)  # from memory, since the disk may be full
        self._state = State("result", record=shown, writing_report=True, failure=outcome.failure)

    def reported(self, problem: str) -> None:
        shown = (self._state.record or {}) | {"has_report": not problem}
        self._state = replace(self._state, record=shown, writing_report=False, problem=problem)

    def close(self) -> None:
        self.closing = True
        self._replay(None)

    def view(self) -> tuple[Scene | None, dict[str, Any]]:
        """The scene, and the state that goes with it as the page gets it."""
        refusals, state, playback = self._refusals, self._state, self._playback
        step: str = "replay" if playback else state.step
        if state.scene:
            session = state.scene.session
            step = "finishing" if session.stopping.is_set() else "record" if session.begun else "fit"
        scene = playback or state.scene
        return scene, {
            "step": step,
            "serving": self.serving,
            "demo": bool(self.simulated_clinic),
            "closing": self.closing,
            "folder": self.folder,
            "session": scene and scene.status(),
            "record": state.record,
            "writing_report": state.writing_report,
            "failure": state.failure,
            "problem": library.without_folders(state.problem, self.folder),
            "refusals": refusals,
        }

    def run_command(self, command: Command) -> dict[str, Any]:
        """Carry out a command from the page, and return any answer. Raises InputError if it cannot be done now."""
        if command.action == "report":
            self._check_idle()
            files = library.whole_session(command.session, *self.folders)
            try:
                with measuring():
                    write_past_report(files)
            finally:
                self.reload_record(files)
            return {}
        with self._asking:
            if command.action in get_args(_SessionAction):
                self._steer_session(command)
            elif command.action in get_args(_SetUpAction):
                return self._set_up(command)
            else:
                self._steer_replay(command)
        return {}

    def recordings(self) -> dict[str, Path]:
        """The recordings that the page may review, by name."""
        found = {name: path for folder in self.folders for name, path in library.recordings(folder).items()}
        return found | ({self.opened_name: self.opened} if self.opened else {})

    @property
    def opened_name(self) -> str:
        return f"opened/{self.opened.name}" if self.opened else ""

    def reload_record(self, files: SessionFiles) -> None:
        """Read a session's files again if its result is on the screen, since they have changed."""
        with self._asking:
            state = self._state
            if state.record and state.record["id"] == files.recording.stem and not state.writing_report:
                self._state = replace(state, record=past_record(files), problem="")

    def check_not_recording(self) -> None:
        if self._state.step in ("connecting", "live"):
            raise InputError("A session is still under way. Try again when it has ended.")

    def is_open_to_all(self, name: str) -> bool:
        """Whether a session's files need no token: it is the one on the screen, and is nobody's record."""
        shown = self._state.record
        return bool(shown and shown["id"] == name and not shown["participant"] and not shown["is_copy"])

    def check_unused(self, names: Collection[str]) -> None:
        """Refuse to move or delete the session that is being recorded, or whose report is being written."""
        state = self._state
        running = state.scene and state.scene.session.files.recording.stem
        if running in names or (state.writing_report and state.record and state.record["id"] in names):
            raise InputError("One of the sessions is still under way. Try again when it has ended.")

    def forget(self, names: Collection[str]) -> None:
        """Take sessions that were moved or deleted off the screen."""
        with self._asking:
            if self._playback and self._playback.name in names:
                self._replay(None)
            if self._state.record and self._state.record["id"] in names:
                self._state = State("setup" if self.serving else "over")

    def _check_idle(self) -> None:
        self.check_not_recording()
        if self._state.writing_report:
            raise InputError("A session is still under way. Try again when its report is written.")

    def _set_up(self, command: Command) -> dict[str, Any]:
        if not self.serving:
            raise InputError("This page was opened for one session. Run `rtscreen serve` to set up others.")
        self._check_idle()
        plan = to_plan(command.form, self.folder) if command.action != "new" and command.form else None
        if command.action == "test":  # under the lock, so that no session opens the source meanwhile
            return check_connection(plan) if plan else {}
        if plan and command.form and command.form.person:
            edit_participant(
                self.folder,
                plan.participant,
                "",
                {str(name): text for name, text in command.form.person.items()},
            )
        self._replay(None)
        self._state = State("connecting" if plan else "setup")
        if plan:
            self.plans.put(plan)
        return {}

    def _steer_session(self, command: Command) -> None:
        session = self._state.scene.session if self._state.scene else None
        if not session or session.stopping.is_set() or command.session != session.files.recording.stem:
            raise InputError("That session has ended, so nothing was changed.")
        if command.action == "start":
            session.begin()
        elif command.action == "impedance":
            session.fitting.measure_impedance(command.on)
        elif command.action == "check_cap":
            session.fitting.check_cap(command.on)
        elif command.action == "pause":
            session.pause(bool(command.paused))
        elif command.action == "stop":
            session.stopping.set()
        elif command.text.strip():
            session.note(command.text.strip())

    def _steer_replay(self, command: Command) -> None:
        if command.action == "replay":
            self._check_idle()
            self._replay(Playback(library.whole_session(command.session, *self.folders)))
        elif command.action == "leave":
            self._replay(None)
        elif playback := self._playback:
            if command.position_s is not None:
                playback.seek(command.position_s)
            if command.paused is not None:
                playback.playing = not command.paused
            playback.speed = command.speed or playback.speed

    def _replay(self, playback: Playback | None) -> None:
        before, self._playback = self._playback, playback
        if before:
            before.close()
