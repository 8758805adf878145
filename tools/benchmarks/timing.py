"""Timing that holds up on a busy machine, and tables for the results."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

from threadpoolctl import threadpool_limits

# Long enough for the steps of the processor clock, which are 16 ms on Windows.
_TURN_S = 0.3 if time.get_clock_info("process_time").implementation.startswith("GetProcessTimes") else 0.02


def best_cpu_s(calls: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Processor seconds per call, with libraries held to one thread: the best of several rounds.

    The calls take turns, so that a change in load meets all alike. Each is run once beforehand, untimed.
    """
    with threadpool_limits(1):
        repeats = {name: _repeats(call) for name, call in calls.items()}
        turns = [{name: _cpu_s(call, repeats[name]) for name, call in calls.items()} for _ in range(rounds)]
    return {name: min(turn[name] for turn in turns) / repeats[name] for name in calls}


def _repeats(call: Callable[[], object]) -> int:
    call()
    repeats = 1
    while _cpu_s(call, repeats) < _TURN_S:
        repeats *= 2
    return repeats


def _cpu_s(call: Callable[[], object], repeats: int) -> float:
    start = time.process_time()
    for _ in range(repeats):
        call()
    return time.process_time() - start


def duration(seconds: float) -> str:
    """Format a time to three digits, in s, ms or µs."""
    size, unit = (1, "s") if seconds >= 1 else (1e-3, "ms") if seconds >= 1e-3 else (1e-6, "µs")
    return f"{seconds / size:.{max(0, 2 - math.floor(math.log10(seconds / size)))}f} {unit}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
