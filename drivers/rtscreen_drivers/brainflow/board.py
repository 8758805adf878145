"""The driver for any EEG board that BrainFlow supports."""

import time
from contextlib import suppress

import numpy as np
from pydantic import Field

from rtscreen.core.channels import Channel, identify
from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.impedance import Impedances
from rtscreen.core.signals import Layout
from rtscreen.core.triggers import TriggerLine
from rtscreen.core.units import given_microvolts
from rtscreen_drivers.brainflow.impedance import METHODS, Method
from rtscreen_drivers.brainflow.session import BoardOptions, BoardSession
from rtscreen_drivers.shared.amplifier import CHANNELS_HELP, FIRST_S, Amplifier
from rtscreen_drivers.shared.clock import Arrival
from rtscreen_drivers.shared.counters import UNKNOWN, recognise

_FIRST_SAMPLE_S = 6.0  # some radio boards take seconds to begin


class BrainFlowBoard(Amplifier):
    """Any EEG board that BrainFlow drives: OpenBCI, ANT Neuro eego, Muse, Mentalab, FreeEEG32 and more."""

    class Options(BoardOptions):
        channels: str | None = Field(None, description=CHANNELS_HELP)
        trigger_row: int | None = Field(
            None, ge=0, description="BrainFlow's row of trigger codes; known for an eego"
        )

    def __init__(self, options: Options) -> None:
        super().__init__()
        self._session = BoardSession(options)
        # BrainFlow documents µV, but passes on an eego's values as the vendor's library gives them.
        self._scale_uv = given_microvolts(options.unit or ("V" if self._session.facts.eego else "uV"))
        if self._session.facts.eego and not options.unit:
            self.note("An eego's values are read as volts. Give --unit if that is wrong.")
        self._rows, self._channels = self.inputs(options)
        self._trigger_row, description = options.trigger_row, self._session.description
        if self._trigger_row is None and self._session.facts.eego:
            self._trigger_row = description["other_channels"][0]
        if (self._trigger_row or 0) >= description["num_rows"]:
            raise InputError(
                f"Give a trigger_row from 0 to {description['num_rows'] - 1}: the board has no more rows."
            )
        self.measures_impedance = bool(self._session.facts.impedance) and not self._session.is_playback
        self._measurement: Method | None = None
        self.silence = (
            f"The {self._session.name} is connected but sends no samples. Check its battery and switch."
        )

    def inputs(self, options: Options) -> tuple[list[int], tuple[Channel, ...]]:
        """Which of BrainFlow's rows are published, and as what: the EEG, then any other voltage inputs."""
        description = self._session.description
        rows = list(description["eeg_channels"])
        named = [name for name in description.get("eeg_names", "").split(",") if name]
        labels = [*named] if len(named) == len(rows) else [str(row + 1) for row in range(len(rows))]
        if labels == named and options.channels is None and not self._session.facts.headset:
            self.note(
                f"The inputs are taken as {', '.join(named)}. Give --channels if they are wired otherwise."
            )
        for kind in ("eog", "ecg", "emg"):
            further = [row for row in description.get(f"{kind}_channels", []) if row not in rows]
            rows += further
            labels += [f"{kind.upper()}{number + 1}" for number in range(len(further))]
        return rows, self.wired(identify(labels), options.channels)

    def connect(self, blocks: list[Arrival]) -> Layout:
        session = self._session
        sfreq = session.start()
        rows, arrivals = self._first_rows(sfreq)
        values = rows[session.description["package_num_channel"]]
        self._counter = recognise(values, session.facts.counter) if session.facts.counts else None
        self.cycle = self._counter.cycle if self._counter else None
        if self._counter is None:
            self.note(f"The {session.name} has no usable packet counter, so brief losses may go unnoticed.")
        self._trigger_line = TriggerLine()
        self._last_value: float | None = None
        blocks.append(self._block(rows, arrivals))
        simulated = session.name == "synthetic"
        return Layout(sfreq, self._channels, session.name, simulated=simulated, replayed=session.is_playback)

    def receive(self, blocks: list[Arrival]) -> None:
        rows, arrivals = self._session.poll()
        if len(arrivals) and self._measurement:
            self.readings.append(Impedances(self._measurement.read(rows)))
        elif len(arrivals):
            blocks.append(self._block(rows, arrivals))

    def measure_impedance(self, on: bool) -> None:
        session, inputs = self._session, self._session.description["eeg_channels"]
        if on == bool(self._measurement):
            return
        if self._measurement:
            session.restart(self._measurement.off_commands())
            self._measurement = None
        else:
            electrodes = {
                inputs.index(row): channel.name
                for row, channel in zip(self._rows, self._channels, strict=True)
                if row in inputs and channel.kind != "other"
            }
            self._measurement = METHODS[session.facts.impedance](session, electrodes)
            self._measurement.start()
        self._last_value = None
        self.forget_samples(session.sfreq)

    def close(self) -> None:
        measurement, self._measurement = self._measurement, None
        if measurement:
            with suppress(DeviceError):  # it is gone, and opening it again resets it
                self._session.send(measurement.off_commands()[0])
        self._session.stop()

    def _first_rows(self, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
        rows, arrivals = self._session.poll()
        deadline = time.monotonic() + _FIRST_SAMPLE_S
        with suppress(EOFError):
            while len(arrivals) < FIRST_S * sfreq and time.monotonic() < deadline:
                more_rows, more_arrivals = self._session.poll()
                rows, arrivals = np.hstack([rows, more_rows]), np.append(arrivals, more_arrivals)
        if len(arrivals) < FIRST_S * sfreq:
            raise DeviceError(self.silence)
        return rows, arrivals

    def _block(self, rows: np.ndarray, arrivals: np.ndarray) -> Arrival:
        values = rows[self._session.description["package_num_channel"]]
        steps = self._counter.steps(values, self._last_value) if self._counter else UNKNOWN
        self._last_value = values[-1]
        triggers = [] if self._trigger_row is None else self._trigger_line(rows[self._trigger_row])
        return Arrival(rows[self._rows] * self._scale_uv, arrivals, steps, triggers)
