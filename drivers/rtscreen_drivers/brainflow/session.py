"""One session with a BrainFlow board: its options, its failures in plain words, and its raw rows."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from rtscreen.core.boards import board_shim
from rtscreen.core.documents import Settings
from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.system import SERIAL_PERMISSION_FIX, may_use_serial_port, serial_port_exists, serial_ports
from rtscreen.streams.driver import eeg_boards
from rtscreen.streams.lsl import now
from rtscreen_drivers.brainflow.facts import PLAYBACK, board_name, facts

_BUFFER_S, _MOST_BUFFER_VALUES = 120, 2**24
_PASSED_ON = ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "timeout", "other_info")
_REMEDIES = {
    "UNABLE_TO_OPEN_PORT_ERROR": "Check the port or Bluetooth adapter, and close other programs that use it.",
    "SER_PORT_ERROR": "Check that serial_port names this board's port.",
    "INVALID_ARGUMENTS_ERROR": "An option is missing or wrong; BrainFlow's documentation has each board's.",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow does not support that board or setting on this system.",
    "ANOTHER_BOARD_IS_CREATED_ERROR": "It is open already. Close the other session.",
}
_ANY_REMEDY = "Check that it is switched on, charged, connected, and not in use by another program."


class BoardOptions(Settings):
    board: str = Field("", description="BrainFlow's name for it, such as cyton, muse_2 or ant_neuro_ee_211")
    serial_port: str = Field("", description="such as COM3 or /dev/ttyUSB0")
    mac_address: str = Field("", description="of a Bluetooth board, where several are near")
    serial_number: str = Field("", description="or Bluetooth name, where several boards are near")
    ip_address: str = Field("", description="of a network board")
    ip_port: int = Field(0, ge=0, le=65535, description="of a network board; 0 leaves it to BrainFlow")
    ip_protocol: Literal["", "udp", "tcp"] = Field("", description="udp or tcp, where a board has both")
    timeout: int = Field(
        0, ge=0, le=600, description="seconds to search for the board; 0 leaves it to BrainFlow"
    )
    other_info: str = Field("", description="passed to BrainFlow as it is")
    config: str = Field("", description="commands for the board before it starts, separated by semicolons")
    file: Path | None = Field(None, description="for the board playback: a file that BrainFlow wrote")
    master_board: str = Field("", description="for the board playback: the board that wrote the file")
    unit: str | None = Field(None, description="unit of the board's values, if they are not µV")
    sfreq: float | None = Field(None, ge=1, le=50_000, description="sampling rate in Hz, where it can vary")


class BoardSession:
    """Streams from a board. ``name`` is the board whose rows arrive: for playback, the one that wrote the file."""

    def __init__(self, options: BoardOptions) -> None:
        self._options = options
        self._board: Any = None
        self.own_commands = [command.strip() for command in options.config.split(";") if command.strip()]
        self.name = board_name(options.board)
        self.is_playback = self.name == PLAYBACK
        if self.is_playback:
            if not (options.file and options.master_board) or board_name(options.master_board) == PLAYBACK:
                raise InputError(
                    "Playback needs -o file=FILE and -o master_board=BOARD, the board that wrote it."
                )
            self.name = board_name(options.master_board)
        elif options.file or options.master_board:
            raise InputError("file and master_board are for playback. Use --device brainflow:playback.")
        self.description, self.facts = eeg_boards()[self.name], facts(self.name)
        if self.facts.rate == "fixed" and options.sfreq not in (None, self.description["sampling_rate"]):
            raise InputError(
                f"A {self.name} samples at {self.description['sampling_rate']} Hz. Leave out --sfreq."
            )

    def start(self) -> float:
        """Connect, start streaming, and return the sampling rate."""
        options, shim = self._options, board_shim()
        shim.BoardShim.disable_board_logger()
        self._file_offset_s = 0.0
        self._rows_left = self._count_rows() if self.is_playback else np.inf
        if not self.is_playback and (self.facts.serial or options.serial_port):
            self._check_port()
        board_id = shim.BoardIds.PLAYBACK_FILE_BOARD.value if self.is_playback else self.description["id"]
        board = self._board = shim.BoardShim(board_id, self._parameters())
        with self._explained("connect to"):
            board.prepare_session()
        commands = [*self.own_commands]
        if self.is_playback:  # its pace falls some percent short, so time is taken from the file
            commands.append("old_timestamps")
        elif options.sfreq and self.facts.rate == "sent":
            commands.append(f"sampling_rate:{options.sfreq:g}")
        self._stream(commands)
        return self.sfreq

    def send(self, command: str) -> None:
        with self._explained(f"send {command!r} to"), suppress(UnicodeDecodeError):  # of the reply
            self._board.config_board(command)

    def restart(self, commands: list[str]) -> None:
        """Stop streaming, send commands and start again. No row from before is returned after it."""
        with self._explained("stop"):
            self._board.stop_stream()
            self._board.get_board_data()
        self._stream(commands)

    def _stream(self, commands: list[str]) -> None:
        for command in commands:
            self.send(command)
        with self._explained("start"):
            self.sfreq: float = self._options.sfreq or float(self._board.get_board_sampling_rate())
            self._polled = now()
            self._board.start_stream(
                int(min(_BUFFER_S * self.sfreq, _MOST_BUFFER_VALUES / self.description["num_rows"]))
            )

    def poll(self) -> tuple[np.ndarray, np.ndarray]:
        """BrainFlow's ``(rows, samples)`` since the last call, and their arrivals on the LSL clock."""
        if self._rows_left <= 0:
            raise EOFError
        time.sleep(0.01)
        since, self._polled = self._polled, now()
        with self._explained("read from"):
            rows = self._board.get_board_data()
        self._rows_left -= rows.shape[1]
        return rows, self._arrivals(rows, since)

    def stop(self) -> None:
        board, self._board = self._board, None
        if board is not None:
            with suppress(board_shim().BrainFlowError):  # an unplugged board cannot be told to stop
                board.release_session()

    def _arrivals(self, rows: np.ndarray, since: float) -> np.ndarray:
        present, stamps = now(), rows[self.description["timestamp_channel"]]
        if self.is_playback and len(stamps):
            self._file_offset_s = self._file_offset_s or since - stamps[0]
            stamps = np.nan_to_num(stamps + self._file_offset_s, nan=present, posinf=present, neginf=present)
            since, present = -np.inf, stamps[-1]
        else:
            stamps = stamps + (present - time.time())
        # Within a packet some drivers invent stamps, some boards use their own clock, and Unix time can jump.
        ends_packet = np.diff(rows[self.description["package_num_channel"]], append=np.nan) != 0
        credible = ends_packet & (stamps >= since - 0.002) & (stamps <= present)
        return np.minimum.accumulate(np.where(credible, stamps, present)[::-1])[::-1]

    def _parameters(self) -> Any:
        parameters = board_shim().BrainFlowInputParams()
        for name in _PASSED_ON:
            setattr(parameters, name, getattr(self._options, name))
        parameters.ip_protocol = ("", "udp", "tcp").index(self._options.ip_protocol)
        if self.is_playback:
            parameters.file, parameters.master_board = str(self._options.file), self.description["id"]
        return parameters

    def _check_port(self) -> None:
        port, seen = self._options.serial_port, serial_ports()
        choices = (
            f"Serial ports here: {', '.join(seen)}." if seen else "No serial port is visible: plug it in."
        )
        if not port:
            raise InputError(
                f"A {self.name} needs its port, as in -o serial_port=COM3 or /dev/ttyUSB0. {choices}"
            )
        if not serial_port_exists(port):
            raise DeviceError(f"There is no serial port {port}. {choices}")
        if not may_use_serial_port(port):
            raise DeviceError(f"You may not use the serial port {port}. {SERIAL_PERMISSION_FIX}")

    def _count_rows(self) -> int:
        """Count a playback file's rows, since BrainFlow signals no end and silently skips lines of the wrong width."""
        path, width = Path(self._options.file or ""), self.description["num_rows"]
        try:
            with path.open("rb") as file:
                count = sum(line.strip().replace(b",", b"\t").count(b"\t") == width - 1 for line in file)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        if not count:
            raise InputError(
                f"{path} does not have the {width} columns of a {self.name}. Check master_board."
            )
        return count

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except board_shim().BrainFlowError as error:
            cause = str(error).partition(":")[0]
            raise DeviceError(
                f"Cannot {action} the {self.name} (BrainFlow: {cause}). {_REMEDIES.get(cause, _ANY_REMEDY)}"
            ) from None
