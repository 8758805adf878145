"""Present a protocol while another program records, for ``task``."""

import threading
from contextlib import suppress

from rtscreen.cli.signals import stop_on_signals
from rtscreen.cli.views.output import say
from rtscreen.streams.lsl import OLDER_RECEIVERS
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.results.summary import ProtocolSummary, summarise
from rtscreen.tasks.run.presenter.process import STREAM_NAME, Presenter, check_equipment
from rtscreen.tasks.run.progress import Progress

_TICK_S = 0.1


def present_protocol(protocol: Protocol) -> tuple[ProtocolSummary, str]:
    """Present the protocol. Returns its results, timed from the first marker, and any failure of the presenter."""
    equipment, stopping = check_equipment(protocol), threading.Event()
    equipment.require()
    say(*equipment.notes, f"Markers go to the LSL stream {STREAM_NAME!r}. Esc or Ctrl-C stops; P pauses.")
    say(OLDER_RECEIVERS)
    with stop_on_signals(stopping):
        presenter = Presenter(protocol)
        try:
            presenter.go(simulated=False)
            _watch(presenter, Progress(protocol), stopping)
        finally:
            presenter.stop()
    markers = presenter.markers
    document = summarise(markers, markers[0].time if markers else 0.0) | {"name": protocol.name}
    return document | ({"ending": "failed"} if presenter.failure else {}), presenter.failure


def _watch(presenter: Presenter, progress: Progress, stopping: threading.Event) -> None:
    told, shown = 0, ("waiting", None)
    while presenter.running and not stopping.wait(_TICK_S):
        for marker in presenter.markers[told:]:
            progress.hear(marker)
            told += 1
        status = progress.status()
        if shown != (status["state"], status["block"]):
            shown = status["state"], status["block"]
            unheard = status["block"] and not presenter.said["heard"]
            with suppress(OSError):  # a terminal that has gone does not stop the task
                say(status["text"] + " No program is recording the markers." * bool(unheard))
