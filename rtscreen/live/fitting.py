"""What helps to fit the cap in a session that is held or paused: impedances, and the check of the cap."""

import threading
from collections.abc import Callable
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Item
from rtscreen.live.acquisition import Acquisition
from rtscreen.live.cap_check import CapCheckRun
from rtscreen.streams.impedance import ImpedanceMeter
from rtscreen.streams.publisher import Publisher
from rtscreen.streams.receiver import Receiver

_LEAD_S = 1.0  # before the first step of a check


class Fitting:
    """Any thread may call each method, and none waits for the device. Starting one aid stops the other."""

    def __init__(
        self,
        publisher: Publisher | None,
        receiver: Receiver,
        acquisition: Acquisition,
        follow: Callable[[str, Callable[[Item], None]], object],
        allowed: bool,
    ) -> None:
        self._publisher, self._receiver, self._acquisition = publisher, receiver, acquisition
        self._follow, self._allowed = follow, allowed
        self._meter = publisher.impedance if publisher else ImpedanceMeter(None)
        self._check: CapCheckRun | None = None
        self._changing = threading.RLock()
        acquisition.last_impedances = lambda: self._meter.stored

    def allow(self, allowed: bool) -> None:
        """The session calls it: false, which stops both aids, whenever the signal begins to count."""
        with self._changing:
            self._allowed = allowed
            if not allowed:
                self.measure_impedance(False)
                self.check_cap(False)

    def measure_impedance(self, on: bool) -> None:
        """Start or stop measuring. No EEG comes meanwhile. Raises InputError if it cannot start."""
        with self._changing:
            if on:
                if self._meter.mode == "in-its-program":
                    raise InputError(
                        "Start the impedance check in the amplifier's own program. Its values show here."
                    )
                if not self._meter.mode:
                    raise InputError(
                        "This source does not measure impedance. Go by the signal's quality instead."
                    )
                self._require_hold("measure impedances")
                self.check_cap(False)
            self._meter.wanted = on

    def check_cap(self, on: bool) -> None:
        """Start the guided check, afresh if one is running, or cancel it. Raises InputError if it cannot start."""
        with self._changing:
            if on:
                self._require_hold("check the cap")
            if self._check:
                self._check.cancel()
                self._act_out([])
            if on:
                self._meter.wanted = False
                present = max(self._receiver.clock(), (self._publisher and self._publisher.last_time) or 0.0)
                first = self._check is None
                self._check = CapCheckRun(self._receiver.layout, present + _LEAD_S, self._acquisition.mark)
                if first:
                    self._follow("cap check", lambda item: self._check(item) if self._check else None)
                self._act_out(self._check.markers)

    def status(self) -> dict[str, Any]:
        meter = self._meter
        return {
            "allowed": self._allowed,
            "impedance": {"mode": meter.mode, "measuring": meter.measuring, "kohm": meter.kohm},
            "cap_check": self._check and self._check.status(),
        }

    def _require_hold(self, action: str) -> None:
        if self._acquisition.stopping.is_set():
            raise InputError(f"The session has ended. Start another to {action}.")
        if not self._allowed:
            raise InputError(f"The screening is running. Pause it to {action}.")

    def _act_out(self, markers: list[Marker]) -> None:
        """Tell the simulator what its person is asked to do."""
        if act := getattr(self._publisher and self._publisher.source, "act_out_cap_check", None):
            act(markers)
