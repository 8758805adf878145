"""The terminal's side of ``live``, ``demo`` and ``serve``: printing, signals and starting the display."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rtscreen.app.grounds import with_register
from rtscreen.app.sessions import MEASURING_THREAD, REPORT_THREAD, Observer, run_session, serve_plans
from rtscreen.cli.signals import stop_on_signals
from rtscreen.cli.views.output import print_json, say
from rtscreen.cli.views.result import print_result
from rtscreen.cli.views.session import watch
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.home import sessions_folder
from rtscreen.live.plan import Plan
from rtscreen.live.session import PREPARING, SLOW_START_S, Outcome, Session
from rtscreen.recordings.formats.catalog import main_file

if TYPE_CHECKING:
    from rtscreen.display.web.server import Display

_REPORT_AFTER_SIGTERM_S = 5.0  # whoever sends that will soon kill the process


class _Terminal(Observer):
    """Prints a session's steps. One signal stops the session, and a further one skips its report."""

    def __init__(self, signals: list[int]) -> None:
        self._signals = signals

    def show(self, session: Session) -> None:
        self._said = session.notes
        with suppress(OSError):
            say(*self._said)
        self._notice = threading.Timer(SLOW_START_S, say, [PREPARING])
        self._notice.daemon = True
        self._notice.start()

    def watch(self, session: Session) -> None:
        self._notice.cancel()
        watch(session, self._said)

    def ended(self, session: Session, outcome: Outcome) -> None:
        self._allowed_signals, self._ended_at = min(len(self._signals), 1), time.monotonic()
        if not self.skips_report():
            with suppress(OSError):
                say("The recording is closed. Writing the report; Ctrl-C skips it.")

    def skips_report(self) -> bool:
        late = time.monotonic() - self._ended_at > _REPORT_AFTER_SIGTERM_S
        return len(self._signals) > self._allowed_signals or (late and signal.SIGTERM in self._signals)

    def reported(self, problem: str) -> None:
        with suppress(OSError):
            say(*filter(None, [problem]))


def run_plan(
    plan: Plan,
    as_json: bool,
    no_display: bool,
    host: str | None,
    port: int | None,
    simulated_clinic: Path | None = None,
) -> None:
    """Run one session and print its result. The page's participants are those of ``simulated_clinic``, if given."""
    if no_display and (host, port) != (None, None):
        raise InputError("--host and --port place the display. Leave them out, or leave out --no-display.")
    folder, stopping = plan.folder or sessions_folder(), threading.Event()
    with (
        _exit_past_skipped_report(),
        stop_on_signals(stopping) as signals,
        nullcontext()
        if no_display
        else _start_display(folder, host, port, False, simulated_clinic) as display,
    ):
        # The session comes first, so that no browser opens for a bad source or model.
        session = Session(with_register(plan), stopping)
        if display:
            _open_page(display)
        document, failure = run_session(
            session, [_Terminal(signals), *([display.station] if display else [])]
        )
        (print_json if as_json else print_result)(document)
        if display and display.in_view and not signals:
            say("The session is over. This stays open while a browser shows the result; Ctrl-C closes it.")
            while display.in_view and not signals:
                time.sleep(0.05)
        if failure:
            raise RtscreenError(failure)


def serve_page(folder: Path | None, host: str | None, port: int | None, review: Path | None = None) -> None:
    """Run each session that the page sets up, until a signal comes. The page opens on any file to ``review``."""
    folder, stopping = folder or sessions_folder(), threading.Event()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Cannot record into {folder}: it is a file. Choose a folder with --out.")
    with (
        _exit_past_skipped_report(),
        stop_on_signals(stopping) as signals,
        _start_display(folder, host, port, serving=True) as display,
    ):
        display.station.opened = review and main_file(review.expanduser()).resolve()
        _open_page(display)
        say("Set up a session there. Ctrl-C closes rtscreen.")
        observers = [_Terminal(signals), display.station]
        for document in serve_plans(display.station.plans, observers, stopping, lambda: bool(signals)):
            with suppress(OSError):  # the terminal may be gone; the page has the result
                print_result(document)


def _start_display(
    folder: Path, host: str | None, port: int | None, serving: bool, simulated_clinic: Path | None = None
) -> "closing[Display]":
    from rtscreen.display.station import Station
    from rtscreen.display.web.address import LOOPBACK, listen
    from rtscreen.display.web.server import Display

    return closing(Display(Station(folder, serving, simulated_clinic), *listen(host or LOOPBACK, port), say))


def _open_page(display: "Display") -> None:
    from rtscreen.display.web.browser import open_browser

    say(f"Display: {display.address.url}")
    if display.address.beyond_this_computer:
        say("Anyone with this address can steer sessions and see all records, and the link is not encrypted.")
    open_browser(display.address.carrying(display.address.launch_key))


@contextmanager
def _exit_past_skipped_report() -> Iterator[None]:
    """Exit at once if a report is still being written or a file measured: compiled code could crash the shutdown."""

    def exit_now(status: int, *messages: str) -> None:
        if any(thread.name in (REPORT_THREAD, MEASURING_THREAD) for thread in threading.enumerate()):
            with suppress(OSError):
                sys.stdout.flush()
                say(*messages)
            os._exit(status)

    try:
        yield
    except RtscreenError as error:
        exit_now(1, f"rtscreen: {error}")
        raise
    exit_now(0)
