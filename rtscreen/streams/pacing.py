"""Real-time pace for sources that could deliver everything at once."""

import math
import time

from rtscreen.core.errors import InputError
from rtscreen.streams.lsl import now

_TICK_S = 0.02
_MOST_S = 2.0  # of signal handed over at once


class Pace:
    """Paces a source in real time. Deadlines count from the start, so lateness never accumulates.

    The signal's clock starts at ``origin`` on the LSL clock and runs ``speed`` times as fast.
    """

    def __init__(self, speed: float) -> None:
        self.speed = check_speed(speed)
        self.origin = now()

    def wait(self, reached_s: float) -> float:
        """Sleep a tick unless behind, and return the signal time up to which samples are now due."""
        if (now() - self.origin) * self.speed - reached_s < _MOST_S:
            time.sleep(_TICK_S)
        return min((now() - self.origin) * self.speed, reached_s + _MOST_S)


def check_speed(speed: float) -> float:
    if not 0 < speed < math.inf:
        raise InputError(f"A speed of {speed:g} is impossible. Give a number above 0; 1 is real time.")
    return speed
