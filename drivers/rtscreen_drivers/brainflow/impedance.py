"""How the Cyton, the Ganglion and the eego measure impedance, from BrainFlow's and OpenBCI's source."""

import math
from collections.abc import Mapping

import numpy as np

from rtscreen.core.impedance import GROUND, REFERENCE
from rtscreen_drivers.brainflow.session import BoardSession

_CYTON_INPUTS = "12345678QWERTYUI"
_TONE_HZ, _TONE_BAND_HZ, _CURRENT_NA, _SERIES_KOHM = 31.25, 4.5, 6.0, 2.2
_SETTLING_S, _MEASURED_S, _STEADY = 0.3, 1.0, 0.2
_RAIL_UV = 187_000.0
_EEGO_OPEN_OHM = 1e9


class Method:
    """One measurement. ``electrodes`` maps the board's inputs that are in use, counted from 0, to their names."""

    def __init__(self, session: BoardSession, electrodes: Mapping[int, str]) -> None:
        self._session, self._electrodes = session, electrodes
        self._rows = session.description.get("resistance_channels", [])

    def start(self) -> None:
        raise NotImplementedError

    def read(self, rows: np.ndarray) -> dict[str, float]:
        """Any new values in kΩ, from BrainFlow's next ``(rows, samples)``."""
        raise NotImplementedError

    def off_commands(self) -> list[str]:
        raise NotImplementedError


class LeadOff(Method):
    """The Cyton drives a current through one electrode after another, and the voltage shows in its samples."""

    _samples: np.ndarray  # of the electrode whose turn it is

    def start(self) -> None:
        self._turns = list(self._electrodes)
        self._drive("")

    def read(self, rows: np.ndarray) -> dict[str, float]:
        description, number = self._session.description, self._turns[0]
        sfreq = description["sampling_rate"]
        self._samples = np.append(self._samples, rows[description["eeg_channels"][number]])
        if len(self._samples) < (_SETTLING_S + _MEASURED_S) * sfreq:
            return {}
        kohm = lead_off_kohm(self._samples[-round(_MEASURED_S * sfreq) :], sfreq)
        self._turns = [*self._turns[1:], number]
        self._drive(f"z{_CYTON_INPUTS[number]}00Z")
        return {} if kohm is None else {self._electrodes[number]: kohm}

    def off_commands(self) -> list[str]:
        # "d" ends the current on every input, also one whose own command was lost. It undoes the user's settings.
        return ["d", *self._session.own_commands]

    def _drive(self, before: str) -> None:
        self._samples = np.empty(0)
        if self._turns:  # the electrodes are on the N pins; the P pins share the reference
            self._session.send(f"{before}z{_CYTON_INPUTS[self._turns[0]]}01Z")


def lead_off_kohm(samples: np.ndarray, sfreq: float) -> float | None:
    """√2 × RMS / current, less the series resistor. NaN if railed or without the tone; None if it is not steady."""
    # With a Daisy, the firmware sends the mean of two samples, which weakens the tone.
    gain = math.cos(math.pi * _TONE_HZ / 250) if sfreq < 250 else 1.0
    whole, first, second = (
        math.sqrt(2) * _tone_rms_uv(part, sfreq) / gain / _CURRENT_NA
        for part in (samples, *np.array_split(samples, 2))
    )
    if np.abs(samples).max() > _RAIL_UV or whole < 0.9 * _SERIES_KOHM:
        return math.nan
    return max(whole - _SERIES_KOHM, 0.0) if abs(first - second) < _STEADY * whole else None


def _tone_rms_uv(samples: np.ndarray, sfreq: float) -> float:
    taper = np.hanning(len(samples))
    power = np.abs(np.fft.rfft((samples - np.average(samples, weights=taper)) * taper)) ** 2
    near = np.abs(np.fft.rfftfreq(len(samples), 1 / sfreq) - _TONE_HZ) <= _TONE_BAND_HZ
    return math.sqrt(2 * power[near].sum() / (len(samples) * taper @ taper))


class Ganglion(Method):
    """The Ganglion sends kΩ for its four inputs and its reference, each in series with the ground electrode."""

    def start(self) -> None:
        self._session.restart(["z"])

    def read(self, rows: np.ndarray) -> dict[str, float]:
        latest = rows[self._rows, -1]  # 0 until an input has had its turn
        names = {**self._electrodes, 4: REFERENCE}
        # Halved, as OpenBCI's own program does: the ground is taken to be as good as the electrode.
        return {name: latest[number] / 2 for number, name in names.items() if latest[number] > 0}

    def off_commands(self) -> list[str]:
        return ["Z"]


class Eego(Method):
    """The eego sends Ω in place of its EEG, followed by the reference and the ground."""

    def start(self) -> None:
        self._session.restart(["impedance_mode:1"])

    def read(self, rows: np.ndarray) -> dict[str, float]:
        inputs = self._session.description["eeg_channels"]
        places = {name: inputs[number] for number, name in self._electrodes.items()}
        places |= dict(zip((REFERENCE, GROUND), self._rows[len(inputs) :], strict=False))
        ohms = {name: rows[row, -1] for name, row in places.items()}
        return {name: ohm / 1000 if 0 < ohm < _EEGO_OPEN_OHM else math.nan for name, ohm in ohms.items()}

    def off_commands(self) -> list[str]:
        return ["impedance_mode:0"]


METHODS: dict[str, type[Method]] = {"cyton": LeadOff, "ganglion": Ganglion, "eego": Eego}
