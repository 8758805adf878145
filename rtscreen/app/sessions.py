"""What ``live``, ``demo`` and ``serve`` do: sessions run in the main thread, and the display only watches."""

import gc
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtscreen.cli.signals import stop_on_signals
from rtscreen.cli.views.output import say
from rtscreen.cli.views.result import print_result
from rtscreen.cli.views.session import watch
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.home import sessions_folder
from rtscreen.live.files import SessionFiles
from rtscreen.live.plan import Plan
from rtscreen.live.session import Outcome, Session
from rtscreen.streams.discovery import Search

if TYPE_CHECKING:
    from rtscreen.display.station import Station
    from rtscreen.display.web.server import Display

_POLL_S = 0.05
_REPORT_AFTER_SIGTERM_S = 5.0  # whoever sends that will soon kill the process
_REPORTING = "report"  # the name of the thread
_one_report = threading.Lock()


def run_session(
    plan: Plan,
    as_json: bool,
    no_display: bool,
    host: str | None,
    port: int | None,
    search: Search | None = None,
) -> None:
    if no_display and (host, port) != (None, None):
        raise InputError("--host and --port place the display. Leave them out, or leave out --no-display.")
    stopping = threading.Event()
    folder = plan.folder or sessions_folder()
    with (
        _leaving_reports_behind(),
        stop_on_signals(stopping) as signals,
        nullcontext() if no_display else _displaying(folder, host, port, serving=False) as display,
    ):
        # No browser opens for a source that is not there. Once a stream is found, the page loads while it settles.
        if display and search:
            search.result()
            _invite(display)
        session = Session(plan, stopping, search)
        if display and not search:
            _invite(display)
        document, failure = _conduct(session, display.station if display else None, signals)
        print_result(document, as_json)
        if display and display.in_view and not signals:
            say("The session is over. This stays open while a browser shows the result; Ctrl-C closes it.")
            while display.in_view and not signals:
                time.sleep(_POLL_S)
        if failure:
            raise RtscreenError(failure)


def serve_sessions(folder: Path | None, host: str | None, port: int | None) -> None:
    """Run each plan that the page sets up, until a signal comes."""
    folder, stopping = folder or sessions_folder(), threading.Event()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Cannot record into {folder}: it is a file. Choose a folder with --out.")
    with (
        _leaving_reports_behind(),
        stop_on_signals(stopping) as signals,
        _displaying(folder, host, port, serving=True) as display,
    ):
        _invite(display)
        say("Set up a session there. Ctrl-C closes rtscreen.")
        while not signals:
            with suppress(queue.Empty):
                _serve_one(display.station.plans.get(timeout=0.2), display.station, stopping, signals)
                gc.collect()  # a finished session's ring is large, and held in a cycle


def _serve_one(plan: Plan, station: "Station", stopping: threading.Event, signals: list[int]) -> None:
    stopping.clear()
    if signals:
        return
    try:
        document, _ = _conduct(Session(plan, stopping), station, signals)
    except (RtscreenError, OSError) as error:
        station.refused(str(error))
    except Exception as error:  # a driver's bug must not close the page for the day
        station.refused(f"The session failed ({error!r}). Check the source and its settings.")
    else:
        with suppress(OSError):  # the terminal may be gone; the page has the result
            print_result(document, as_json=False)


@contextmanager
def _displaying(folder: Path, host: str | None, port: int | None, serving: bool) -> Iterator["Display"]:
    from rtscreen.display.station import Station
    from rtscreen.display.web.address import LOOPBACK, listen
    from rtscreen.display.web.server import Display

    display = Display(Station(folder, _report_past, serving), *listen(host or LOOPBACK, port), say)
    try:
        yield display
    finally:
        display.close()


def _invite(display: "Display") -> None:
    from rtscreen.display.web.browser import open_browser

    say(f"Display: {display.address.url}")
    if display.address.token:
        say("Anyone with this address can see and steer sessions, and the link is not encrypted.")
    open_browser(display.address.url)


def _conduct(session: Session, station: "Station | None", signals: list[int]) -> tuple[dict[str, Any], str]:
    """Record, close the file, and only then write the report. Returns what ``--json`` prints, and any failure."""
    try:
        said = session.notes
        with suppress(OSError):
            say(*said)
        if station:
            station.show(session)
        session.start()
        watch(session, said)
    finally:
        outcome = session.finish()
    if station:
        station.ended(session, outcome)
    problem = _await_report(lambda: _report(session, outcome), signals)
    if station:
        station.reported(problem)
    if problem:
        with suppress(OSError):
            say(problem)
    return outcome.document | {"report": None if problem else str(session.files.report)}, outcome.failure


def _report(session: Session, outcome: Outcome) -> None:
    from rtscreen.report.sessions import report_session

    with _one_report:
        report_session(session, outcome)


def _report_past(files: SessionFiles) -> None:
    from rtscreen.report.sessions import report_past_session

    with _one_report:
        report_past_session(files)


def _await_report(write: Callable[[], None], signals: list[int]) -> str:
    """Why there is no report; empty if there is one. The signal that stopped the session does not skip it."""
    problems = ["The report was skipped. Make it later from Past sessions, in `rtscreen serve`."]

    def attempt() -> None:
        try:
            write()
        except Exception as error:  # the recording and the result stand
            problems.append(
                f"The report was not written: {error if isinstance(error, RtscreenError) else repr(error)}"
            )
        else:
            problems.append("")

    allowed, began = min(len(signals), 1), time.monotonic()
    if len(signals) == allowed:
        with suppress(OSError):
            say("The recording is closed. Writing the report; Ctrl-C skips it.")
        thread = threading.Thread(target=attempt, name=_REPORTING, daemon=True)
        thread.start()
        while thread.is_alive() and len(signals) == allowed:
            if signal.SIGTERM in signals and time.monotonic() - began > _REPORT_AFTER_SIGTERM_S:
                break
            thread.join(_POLL_S)
    return problems[-1]


@contextmanager
def _leaving_reports_behind() -> Iterator[None]:
    """A skipped report may still be inside compiled code, which would crash the interpreter's own shutdown."""
    yield
    if any(thread.name == _REPORTING for thread in threading.enumerate()):
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(0)
