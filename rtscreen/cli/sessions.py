"""What ``live`` and ``demo`` do once they have a plan."""

import threading

from rtscreen.cli.output import say
from rtscreen.cli.results import print_result
from rtscreen.cli.signals import stop_on_signals
from rtscreen.cli.terminal_view import watch
from rtscreen.core.errors import RtscreenError
from rtscreen.live.plan import Plan
from rtscreen.live.session import Session


def run_session(plan: Plan, as_json: bool) -> None:
    stopping = threading.Event()
    with stop_on_signals(stopping):
        session = Session(plan, stopping)
        try:
            say(*session.notes)
            session.start()
            watch(session)
        finally:
            outcome = session.finish()
        print_result(outcome.document, as_json)
    if outcome.failure:
        raise RtscreenError(outcome.failure)
