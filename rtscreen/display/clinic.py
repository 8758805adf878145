"""Carry out the page's commands about participants and calibration, and say how far a long one has come.

What measures signals is imported on first use, so that it never delays a session's first trace.
"""

import shutil
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

from pydantic import Field

from rtscreen.app import participants
from rtscreen.app.sessions import measuring
from rtscreen.core.documents import Settings
from rtscreen.core.errors import InputError
from rtscreen.display import library, uploads
from rtscreen.display.station import Station
from rtscreen.recordings.session_files import INCOMING
from rtscreen.register.equipment import Equipment
from rtscreen.register.fields import FieldError, checked_code, folded


class ClinicCommand(Settings):
    """A command about the register. ``fields`` are typed text by field name; ``batch`` and ``file`` name an upload."""

    action: Literal[
        "enrol", "edit", "move", "withdraw", "leave_out", "add", "discard", "calibrate", "simulate"
    ]
    participant: str = ""
    visit: str = ""
    fields: dict[str, str] = Field(default_factory=dict)
    session: str = ""
    reason: str | None = None
    batch: str = ""
    file: str = ""
    date: str = ""
    channels: str = ""
    unit: str = ""
    sfreq: float | None = None
    equipment: Equipment | None = None
    model: str = ""


class Clinic:
    """The register as the page uses it. Each method runs in the thread of its request."""

    def __init__(self, station: Station) -> None:
        self._station, self.folder = station, station.simulated_clinic or station.folder
        self._long_task = threading.Lock()
        self._progress: dict[str, Any] | None = None
        if station.serving and not (self.folder / INCOMING).is_symlink():
            shutil.rmtree(self.folder / INCOMING, ignore_errors=True)  # what a kill left

    def look_up(self, page: str, name: str) -> Any:
        """The content of one of the clinic's pages. ``name`` is a participant's code or a session's name."""
        from rtscreen.display import clinic_pages as pages

        contents: dict[str, Callable[[], Any]] = {
            "progress": lambda: self._progress,
            "participants": lambda: pages.participant_list(self.folder),
            "participant": lambda: pages.participant_page(self.folder, name),
            "withdrawal": lambda: pages.withdrawal(self.folder, name),
            "follow-up": lambda: pages.follow_up_page(self.folder, name),
            "calibration": lambda: pages.calibration_page(self.folder),
            "comparison": lambda: pages.comparison(library.session(name, *self._station.folders)),
        }
        with measuring():
            return library.pick(contents, page, "page")()

    def table(self) -> str:
        return participants.table_as_csv(self.folder)

    def run_command(self, command: ClinicCommand) -> Any:
        with measuring():
            return getattr(self, f"_{command.action}")(command) or {}

    def _enrol(self, command: ClinicCommand) -> None:
        code = checked_code(command.participant)
        if any(folded(person.code) == folded(code) for person in participants.list_participants(self.folder)):
            raise FieldError("participant", f"The code {code} is taken. Choose another.")
        participants.edit_participant(self.folder, code, "", {})

    def _edit(self, command: ClinicCommand) -> None:
        # This refuses an unknown code, so that a stale page cannot bring back someone who has withdrawn.
        participants.list_participants(self.folder, command.participant)
        participants.edit_participant(self.folder, command.participant, command.visit, command.fields)

    def _leave_out(self, command: ClinicCommand) -> None:
        participants.leave_out(self.folder, command.participant, command.reason)

    def _move(self, command: ClinicCommand) -> None:
        folder = library.session(command.session, *self._station.folders).recording.parent
        self._station.check_unused([command.session])
        participants.move_session(folder, command.session, command.participant, command.visit)
        self._station.forget([command.session])

    def _withdraw(self, command: ClinicCommand) -> dict[str, Any]:
        from rtscreen.app.withdrawal import foresee_withdrawal, withdraw

        self._station.check_unused(foresee_withdrawal(self.folder, command.participant).sessions)
        with self._alone():  # a calibration would write their measures to the cache again
            done = withdraw(self.folder, command.participant)
        self._station.forget(done.sessions)
        return vars(done)

    def _add(self, command: ClinicCommand) -> dict[str, Any]:
        from rtscreen.app.add_file import Filing, add_file

        try:
            if self._station.simulated_clinic:
                raise InputError("The simulated clinic takes no files. Run `rtscreen serve` for your own.")
            filing = Filing(
                folder=self.folder,
                participant=command.participant,
                visit=command.visit,
                date=command.date,
                typed=command.fields,
                once=True,
            )
            reading = {
                "unit": command.unit or None,
                "sfreq": command.sfreq,
                "channels": command.channels or None,
            }
            library.check_names_no_file(command.channels)
            document, problem = add_file(
                uploads.incoming(self.folder, command.batch, command.file), filing, **reading
            )
        finally:
            self._discard(command)
        return {key: document[key] for key in ("status", "index", "reason", "findings")} | {
            "problem": problem
        }

    def _discard(self, command: ClinicCommand) -> None:
        shutil.rmtree(uploads.incoming(self._station.folder, command.batch, "any").parent, ignore_errors=True)

    def _calibrate(self, command: ClinicCommand) -> dict[str, Any]:
        from rtscreen.app.calibrate import calibrate_equipment
        from rtscreen.study.batch.runner import Batch

        if command.equipment is None:
            raise InputError("The request names no equipment. Reload the page.")
        model = library.pick(library.models(), command.model, "model") if command.model else None
        with self._alone():
            cautions = calibrate_equipment(
                self.folder, command.equipment, model, Batch(jobs=1, progress=self._counted)
            )
        return {"cautions": [library.without_folders(text, self.folder) for text in cautions]}

    def _simulate(self, command: ClinicCommand) -> None:
        """Make the demo's clinic, unless it is there. A second page waits for the first."""
        from rtscreen.app.simulated_clinic import make_simulated_clinic

        if self._station.simulated_clinic and not self.folder.exists():
            with self._alone(wait=True):
                if not self.folder.exists():
                    make_simulated_clinic(self.folder, self._counted)

    @contextmanager
    def _alone(self, wait: bool = False) -> Iterator[None]:
        if not self._long_task.acquire(blocking=wait):
            raise InputError("A reference is being made. Try again when it is ready.")
        try:
            yield
        finally:
            self._progress = None
            self._long_task.release()

    def _counted(self, items: Iterable[Any], count: int, title: str) -> Iterator[Any]:
        self._progress = {"title": title, "done": 0, "count": count}
        for done, item in enumerate(items, 1):
            yield item
            self._progress = {"title": title, "done": done, "count": count}
