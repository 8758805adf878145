"""Run sessions from start to report. The terminal and the page follow them as observers."""

import gc
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from rtscreen.app.grounds import with_register
from rtscreen.app.rescreening import screen_session_again
from rtscreen.core.errors import RtscreenError
from rtscreen.live.plan import Plan
from rtscreen.live.session import Outcome, Session
from rtscreen.recordings.session_files import SessionFiles

REPORT_THREAD, MEASURING_THREAD = "report", "measuring"
_one_report = threading.Lock()


class Observer:
    """Hears each step of a session, in the order below and in the thread that runs it."""

    def refused(self, problem: str) -> None:
        """A plan could not be run."""

    def show(self, session: Session) -> None:
        """The source is connected, and recording is about to start."""

    def watch(self, session: Session) -> None:
        """Recording has started. This call may last until ``session.stopping`` is set."""

    def ended(self, session: Session, outcome: Outcome) -> None:
        """The recording is closed, and the report comes next."""

    def skips_report(self) -> bool:
        """Whether to stop waiting for the report."""
        return False

    def reported(self, problem: str) -> None:
        """The report is written, unless ``problem`` says why not."""


def run_session(session: Session, observers: Sequence[Observer]) -> tuple[dict[str, Any], str]:
    """Record, close the file, then write the report. Returns what ``--json`` prints, and any failure."""
    try:
        for observer in observers:
            observer.show(session)
        session.start()
        for observer in observers:
            observer.watch(session)
        session.stopping.wait()
    finally:
        outcome = session.finish()
    for observer in observers:
        observer.ended(session, outcome)
    problem = _await_report(session, outcome, lambda: any(one.skips_report() for one in observers))
    for observer in observers:
        observer.reported(problem)
    return outcome.document | {"report": None if problem else str(session.files.report)}, outcome.failure


def serve_plans(
    plans: queue.SimpleQueue[Plan],
    observers: Sequence[Observer],
    stopping: threading.Event,
    closing: Callable[[], bool],
) -> Iterator[dict[str, Any]]:
    """Run one plan after another until ``closing()``, and yield each result. ``stopping`` ends the current one."""
    while not closing():
        with suppress(queue.Empty):
            plan, problem = plans.get(timeout=0.2), ""
            stopping.clear()
            if closing():
                return
            try:
                yield run_session(Session(with_register(plan), stopping), observers)[0]
            except (RtscreenError, OSError) as error:
                problem = str(error)
            except Exception as error:  # a driver's bug must not close the page for the day
                problem = f"The session failed ({error!r}). Check the source and its settings."
            for observer in observers if problem else ():
                observer.refused(problem)
            gc.collect()  # a finished session's ring is large, and held in a cycle


@contextmanager
def measuring() -> Iterator[None]:
    """Name this thread as one that may be in compiled code, so that the command knows of it when it exits."""
    thread = threading.current_thread()
    name, thread.name = thread.name, MEASURING_THREAD
    try:
        yield
    finally:
        thread.name = name


def write_past_report(files: SessionFiles) -> None:
    """Write a past session's report. If its edits have changed, it is screened again first."""
    from rtscreen.report.sessions import report_past_session

    with _one_report:
        screen_session_again(files)
        report_past_session(files)


def _await_report(session: Session, outcome: Outcome, skip: Callable[[], bool]) -> str:
    """Write the report in a thread, and wait for it until ``skip()``. Returns why there is none, or ""."""
    problem = "The report was skipped. Make it later from Past sessions, in `rtscreen serve`."

    def attempt() -> None:
        nonlocal problem
        try:
            from rtscreen.report.sessions import report_session

            with _one_report:
                report_session(session, outcome)
            problem = ""
        except Exception as error:  # the recording and the result stand
            cause = error if isinstance(error, RtscreenError) else repr(error)
            problem = f"The report was not written: {cause}"

    if not skip():
        thread = threading.Thread(target=attempt, name=REPORT_THREAD, daemon=True)
        thread.start()
        while thread.is_alive() and not skip():
            thread.join(0.05)
    return problem
