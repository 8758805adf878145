"""Emulated hardware, written from the protocols and not from the drivers. Servers bind 127.0.0.1 alone."""

import os
import re
import select
import socket
import struct
import threading
from contextlib import suppress
from itertools import pairwise

import numpy as np

from rtscreen.core.boards import board_descriptions
from rtscreen.streams.lsl import now

GUID = bytes.fromhex("8E45584396C9864CAF4A98BBF6C91450")


def known_signal(count, numbers, sfreq):
    """(channels, samples) in µV: a 100 µV sine on each input, at a frequency of its own."""
    return 100 * np.sin(2 * np.pi * np.outer(5 + 0.37 * np.arange(count), numbers) / sfreq)


class Emulator:
    """Sends the known signal in real time. Sample n is taken at origin + n / sfreq, and never sent before."""

    sfreq, count, block = 500.0, 4, 10

    def __init__(self, dropped=(), triggers=None, signal=known_signal):
        self.dropped, self.triggers, self.signal = set(dropped), triggers or {}, signal
        self.origin = None
        self.stopping = threading.Event()
        self._thread = threading.Thread(target=self.run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._thread.join()

    def due_blocks(self):
        """The sample numbers of each block, when its last sample has been taken."""
        self.origin, first = now(), 0
        while not self.stopping.wait(max(0, self.origin + (first + self.block - 1) / self.sfreq - now())):
            numbers, first = np.arange(first, first + self.block), first + self.block
            if numbers[0] not in self.dropped:
                yield numbers

    def microvolts(self, numbers):
        return self.signal(self.count, numbers, self.sfreq)

    def codes(self, numbers):
        """The trigger port, which holds each code for three samples."""
        return np.array(
            [next((self.triggers[n - k] for k in range(3) if n - k in self.triggers), 0) for n in numbers]
        )


class Server(Emulator):
    """Takes one client after another, and splits what it sends at arbitrary bytes."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(0.02)
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.interruption = (
            None  # bytes to send, once, in place of the next block; the client is then dropped
        )
        self._random = np.random.default_rng(0)

    def run(self):
        with self._listener:
            while not self.stopping.is_set():
                with suppress(OSError), self._listener.accept()[0] as self.client:
                    self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self.client.settimeout(60)
                    self.serve()

    def send(self, message):
        cuts = [0, *sorted(self._random.integers(0, len(message) + 1, 3)), len(message)]
        for start, end in pairwise(cuts):
            self.client.sendall(message[start:end])

    def stream(self, encode):
        for numbers in self.due_blocks():
            if self.interruption is not None:
                self.send(self.interruption)
                self.interruption = None
                return self.hang_up()
            self.send(encode(numbers))
        return None

    def hang_up(self):
        """Without a reset, which would discard what the client has not read."""
        self.client.shutdown(socket.SHUT_WR)
        while self.client.recv(4096):
            pass


class Script(Server):
    """Sends each client ``content``, and then hangs up or stays silent."""

    def __init__(self, content=b"", silent=False):
        super().__init__()
        self.content, self.silent = content, silent

    def serve(self):
        self.send(self.content)
        self.stopping.wait() if self.silent else self.hang_up()


def rda_message(kind, body=b""):
    return GUID + struct.pack("<II", 24 + len(body), kind) + body


def rda_start(names, sfreq, resolutions):
    body = struct.pack(f"<Id{len(names)}d", len(names), 1e6 / sfreq, *resolutions)
    return rda_message(1, body + b"".join(name.encode("cp1252") + b"\0" for name in names))


def rda_block(number, values, markers=()):
    """``values`` is (samples, channels), int16 or float32; a marker is (position, type, description)."""
    body = struct.pack("<III", number, len(values), len(markers)) + values.tobytes()
    for position, kind, description in markers:
        text = f"{kind}\0{description}\0".encode("cp1252")
        body += struct.pack("<IiIi", 16 + len(text), position, 1, -1) + text
    return rda_message(2 if values.dtype == np.int16 else 4, body)


class Recorder(Server):
    """BrainVision Recorder. Its block number is about to wrap."""

    names, resolutions = ("Fp1", "T3", "Cz", "O2"), np.array([0.1, 0.5, 0.0488281, 0.1])

    def __init__(self, dtype="<f4", **settings):
        super().__init__(**settings)
        self.dtype = dtype

    def serve(self):
        self.send(rda_message(10000) + rda_message(9, b"recorder info"))
        self.send(rda_start(self.names, self.sfreq, self.resolutions))
        self.stream(self.encode)

    def encode(self, numbers):
        values = (self.microvolts(numbers).T / self.resolutions).round().astype(self.dtype, order="C")
        markers = [
            (n - numbers[0], "Stimulus", f"S{self.triggers[n]:3}") for n in numbers if n in self.triggers
        ]
        return rda_block((int(numbers[0]) // self.block - 40) % 2**32, values, markers) + rda_message(10000)


def rda_impedances(kohm):
    entries = (
        struct.pack("<ffi", 0.5, 0.0, value) + f"{name}\0".encode("utf-16-le") for name, value in kohm.items()
    )
    return rda_message(7, struct.pack("<I", len(kohm)) + b"".join(entries))


class CheckingRecorder(Recorder):
    """Recorder with its impedance check, which runs in place of monitoring while ``kohm`` is set."""

    kohm = None

    def serve(self):
        if not self.kohm:
            return super().serve()
        self.send(rda_message(6))
        while (kohm := self.kohm) and not self.stopping.wait(0.05):
            self.send(rda_impedances(kohm))
        self.send(rda_message(8))
        return self.hang_up()


class ModalBoard:
    """BrainFlow's BoardShim for a Ganglion or an eego, whose links are not emulated. A mode holds from a start."""

    def __init__(self, board, impedance_rows):
        self.description, self.impedance_rows = board_descriptions()[board], impedance_rows
        self.asked = self.measuring = self.streaming = False
        self.prepare_session = lambda: None
        self.get_board_sampling_rate = lambda: self.description["sampling_rate"]

    def __call__(self, *_):
        return self

    def disable_board_logger(self):
        pass

    def config_board(self, command):
        modes = {"z": True, "Z": False} if "Ganglion" in self.description["name"] else {}
        self.asked = (modes or {"impedance_mode:1": True, "impedance_mode:0": False})[command]

    def start_stream(self, _):
        self.measuring, self.streaming, self.origin, self.count = self.asked, True, now(), 0

    def stop_stream(self):
        self.measuring = self.streaming = False

    release_session = stop_stream

    def get_board_data(self):
        sfreq, eeg = self.description["sampling_rate"], self.description["eeg_channels"]
        numbers = np.arange(self.count, int((now() - self.origin) * sfreq))
        rows, self.count = np.zeros((self.description["num_rows"], len(numbers))), self.count + len(numbers)
        rows[self.description["package_num_channel"]] = numbers
        for row, value in self.impedance_rows.items() if self.measuring else ():
            rows[row] = value
        if not self.measuring:
            rows[eeg] = known_signal(len(eeg), numbers, sfreq) * (
                1 if "Ganglion" in self.description["name"] else 1e-6
            )
        return rows


def acquire_message(kind, code, request, body=b""):
    return struct.pack(">4sHHI", kind, code, request, len(body)) + body


def acquire_info(count, sfreq, size, scale_uv, events=1):
    return acquire_message(
        b"DATA", 1, 3, struct.pack("<6if", 28, count, events, 10, int(sfreq), size, scale_uv)
    )


class Acquire(Server):
    """Neuroscan Acquire. One that is not ``descriptive`` ignores the questions about its set-up."""

    names = ("FP1", "FZ", "CZ", "OZ")

    def __init__(self, size=4, descriptive=True, **settings):
        super().__init__(**settings)
        self.size, self.descriptive, self.commands = size, descriptive, []
        self.scale_uv = 0.0298 if size == 4 else 0.084

    def serve(self):
        while (command := self.command()) not in (None, (3, 3)):
            if command == (3, 1) and self.descriptive:
                labels = "".join(f"{name:16}" for name in (*self.names, "Events"))
                self.send(acquire_message(b"DATA", 1, 2, f"{'0':252}{self.count + 1:<4}{labels}".encode()))
            if command == (3, 5) and self.descriptive:
                self.send(acquire_info(self.count, self.sfreq, self.size, self.scale_uv))
            if command == (2, 1):
                self.send(acquire_message(b"CTRL", 2, 1))
        self.stream(self.encode)

    def command(self):
        header = self.client.recv(12, socket.MSG_WAITALL)
        if not header.startswith(b"CTRL"):
            return None
        self.commands.append(struct.unpack(">HH", header[4:8]))
        return self.commands[-1]

    def encode(self, numbers):
        values = np.vstack([(self.microvolts(numbers) / self.scale_uv).round(), 0x7F00 | self.codes(numbers)])
        return acquire_message(b"DATA", 2, self.size // 2, values.T.astype(f"<i{self.size}").tobytes())


class Cyton(Emulator):
    """An OpenBCI Cyton behind a pseudo-terminal. With a Daisy, two packets make one sample."""

    sfreq, count, block = 250.0, 8, 5

    def __init__(self, daisy=False, kohm=(), **settings):
        import tty

        super().__init__(**settings)
        self.kohm, self.driven, self._unread = kohm, set(), b""  # driven: the inputs with a lead-off current
        if daisy:
            self.sfreq, self.count = 125.0, 16
        self._board, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self._board, False)
        self.address = os.ttyname(self._port)

    def run(self):
        while not self.stopping.is_set():
            if b"b" in self.commands(0.02):
                for numbers in self.due_blocks():
                    if set(self.commands(0)) & set(b"sv"):
                        break
                    self.send(self.encode(numbers))
        os.close(self._board)
        os.close(self._port)

    def send(self, packets):
        """Waits for a reader that has fallen behind, where a real board would lose bytes."""
        while packets and not self.stopping.is_set():
            if select.select([], [self._board], [], 0.02)[1]:
                with suppress(BlockingIOError):
                    packets = packets[os.write(self._board, packets) :]

    def commands(self, timeout_s):
        heard = os.read(self._board, 64) if select.select([self._board], [], [], timeout_s)[0] else b""
        for _ in set(heard) & set(b"vd"):
            os.write(self._board, b"OpenBCI V3 8-16 channel\n$$$")
        self._unread += heard
        while command := re.search(rb"z([1-8QWERTYUI])[01]([01])Z|[vd]", self._unread):
            self._unread = self._unread[command.end() :]
            chosen = {b"12345678QWERTYUI".index(command[1])} if command[1] else self.driven
            self.driven = self.driven | chosen if command[2] == b"1" else self.driven - chosen
        return heard

    def microvolts(self, numbers):
        """6 nA at 31.25 Hz through the electrode and 2.2 kΩ. With a Daisy, a sample is the mean of two."""
        signal, per_sample = super().microvolts(numbers), round(250 / self.sfreq)
        tone = np.mean(
            [np.sin(np.pi / 4 * (per_sample * numbers - lag)) for lag in range(per_sample)], axis=0
        )
        for number in self.driven:
            signal[number] += 6 * (self.kohm[number] + 2.2) * tone
        return signal

    def encode(self, numbers):
        counts = (self.microvolts(numbers) / (4.5 / 24 / (2**23 - 1) * 1e6)).round().astype(int)
        packets = b""
        for number, sample, code in zip(
            numbers.tolist(), counts.T.tolist(), self.codes(numbers), strict=True
        ):
            # The Daisy's inputs go in the even packets, and the main board's in the odd ones after them.
            halves = (
                [(number, sample)]
                if self.count == 8
                else [(2 * number, sample[8:]), (2 * number + 1, sample[:8])]
            )
            for counter, values in halves:
                body = b"".join(value.to_bytes(3, "big", signed=True) for value in values)
                packets += (
                    bytes([0xA0, counter % 256])
                    + body
                    + bytes([code, 0, 0, 0, 0, 0, 0xC1 if self.triggers else 0xC0])
                )
        return packets


class Playback(Emulator):
    """A file for BrainFlow's playback board, as ``board`` would have written it. BrainFlow sets the pace."""

    def __init__(self, path, board, counter, unit_uv=1.0, seconds=3.0, **settings):
        super().__init__(**settings)
        description = board_descriptions()[board]
        self.sfreq, self.count = float(description["sampling_rate"]), len(description["eeg_channels"])
        numbers = np.array([n for n in range(round(seconds * self.sfreq)) if n not in self.dropped])
        rows = np.zeros((description["num_rows"], len(numbers)))
        rows[description["eeg_channels"]] = self.microvolts(numbers) / unit_uv
        rows[description["package_num_channel"]] = counter(numbers)
        rows[description["timestamp_channel"]] = 1.7e9 + numbers / self.sfreq
        if board.startswith("ant"):
            rows[description["other_channels"][0]] = self.codes(numbers)
        formats = ["%.6f" if row == description["timestamp_channel"] else "%.7g" for row in range(len(rows))]
        np.savetxt(path, rows.T, formats, delimiter="\t")
        self.options = {"file": str(path), "master_board": board}

    def run(self):
        pass
