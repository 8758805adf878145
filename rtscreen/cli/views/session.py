"""Show a running session in the terminal: a live panel where someone is watching, and plain lines for a log."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from rtscreen.cli.views.output import printable, say
from rtscreen.core.findings import Finding
from rtscreen.dsp.quality.faults import advice
from rtscreen.live.session import Session
from rtscreen.screening.track import LEAST_USABLE_S

if TYPE_CHECKING:
    from rich.console import RenderableType

_REFRESH_S = 0.1
_MOST_ADVICE = 4


def watch(session: Session, said: list[str]) -> None:
    """Show the session until it is stopping, and any notes beyond those ``said``. A lost terminal does not stop it."""
    with suppress(OSError):
        say(f"Recording to {session.files.recording}. Press Ctrl-C to stop.")
        changes = _changes(session, set(said))
        if sys.stderr.isatty():
            _panel_view(session, changes)
        for lines in changes:
            say(*lines)


def _changes(session: Session, said: set[str]) -> Iterator[list[str]]:
    """Yield, every tick, a line for each change of an alarm, each new note and each step of a protocol."""
    shown: dict[str, str] = {}
    step = None
    while not session.stopping.wait(_REFRESH_S):
        alarms = session.alarms()
        lines = [f"ALARM ({kind}): {text}" for kind, text in alarms.items() if shown.get(kind) != text]
        lines += [f"Alarm cleared ({kind})." for kind in shown if kind not in alarms]
        notes = [note for note in session.notes if note not in said]
        said.update(notes)
        lines += notes
        for finding in _findings(session):  # each once, though its figures change
            if (key := f"{finding.code} {sorted(finding.channels)}") not in said:
                said.add(key)
                lines.append(f"Finding {finding.code}: {finding.text}")
        if (status := session.protocol_status()) and (status["block"], status["state"]) != step:
            step = status["block"], status["state"]
            lines.append(status["text"])
        yield lines
        shown = alarms


def _findings(session: Session) -> list[Finding]:
    """What the signal shows now, and what only the whole rest so far can show."""
    overall = [
        one
        for one in session.analysis.progress.result.findings
        if one.code in ("reference", "rate", "eyes-open")
    ]
    return [*session.analysis.screener.windower.present_findings, *overall]


def _panel_view(session: Session, changes: Iterator[list[str]]) -> None:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        for tick, lines in enumerate(changes):
            for line in lines:
                console.print(Text(printable(line)))
                if line.startswith("ALARM"):
                    console.bell()
            if lines or tick % 5 == 0:
                live.update(panel(session), refresh=True)


def panel(session: Session) -> "RenderableType":
    from rich.panel import Panel
    from rich.table import Table
    from rich.text import Text

    layout, acquisition, progress, alarms = (
        session.layout,
        session.acquisition,
        session.analysis.progress,
        session.alarms(),
    )
    result, stale = progress.result, "source" in alarms or "analysis" in alarms
    names = [layout.ch_names[row] for row in layout.eeg_rows]
    electrodes = [
        Text(f"{printable(name)}!", "bold yellow")
        if name in progress.faults
        else Text(printable(name), "green")
        for name in names
    ]
    filled = min(LEAST_USABLE_S, int(result.usable_seconds))
    bar = "█" * filled + "░" * (LEAST_USABLE_S - filled)
    rows = [
        ("Source", f"{layout.device or 'file'}: {len(layout.channels)} channels at {layout.sfreq:g} Hz"),
        ("Recorded", f"{acquisition.seconds:.0f} s; samples lost: {acquisition.samples_lost}"),
        (
            "Usable",
            f"{bar} {result.usable_seconds:.0f} s ({LEAST_USABLE_S} s needed)",
        ),
        ("Window", "no signal" if stale else "–" if progress.score is None else f"{progress.score:.3f}"),
        (
            "Index",
            "gathering signal" if result.index is None else f"{result.index:.3f}, {result.status} so far",
        ),
    ]
    if status := session.protocol_status():
        rows.insert(1, ("Protocol", status["text"]))
    grid = Table.grid(padding=(0, 2))
    for name, text in rows:
        grid.add_row(Text(name, "dim"), Text(printable(text)))
    grid.add_row(
        Text("Electrodes", "dim"),
        Text("no signal") if stale or progress.time is None else Text(" ").join(electrodes),
    )
    findings = session.analysis.screener.windower.present_findings
    told = {name for finding in findings for name in finding.channels or names}
    others = [advice(name, faults) for name, faults in progress.faults.items() if name not in told]
    tips = [] if stale else [*(finding.text for finding in findings), *others][:_MOST_ADVICE]
    for tip in filter(None, (session.analysis.screener.unsupported, *tips)):
        grid.add_row("", Text(printable(tip), "yellow"))
    for text in alarms.values():
        grid.add_row(Text("ALARM", "bold white on red"), Text(printable(text), "bold red"))
    marks = " · SIMULATED" * layout.simulated + " · REPLAY" * layout.replayed
    return Panel(grid, title=f"rtscreen{marks}", subtitle="for research, not diagnosis", width=100)
