"""Vendors' LSL connectors, imitated without LSL or real time: received as if live, or recorded as by LabRecorder."""

import struct
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from types import SimpleNamespace
from unittest.mock import patch
from xml.etree.ElementTree import fromstring

import numpy as np

from rtscreen import read
from rtscreen.core.markers import Marker
from rtscreen.recordings.recorder import Recorder
from rtscreen.streams import inlet, receiver
from rtscreen.streams.discovery import Stream
from tests.recordings.makers import write_xdf, xdf_chunk, xdf_stream

START = 5000.0


def electrodes(labels, **fields):
    return [{"label": label, "type": "EEG", "unit": "microvolts"} | fields for label in labels]


def timing(count, true_hz, declared_hz, size=10, late_s=0.0, piled=False, lost=(), seed=0):
    """The numbers of the samples that are sent, their stamps and their arrivals. ``lost`` are packets.

    A packet is stamped as it is sent, and LSL counts its samples back from there, unless they are ``piled``.
    """
    packets = np.delete(np.arange(count // size * size).reshape(-1, size), list(lost), axis=0)
    late = np.random.default_rng(seed).exponential(late_s, len(packets))
    sent = np.maximum.accumulate(START + packets[:, -1] / true_hz + late)
    stamps = sent[:, None] - np.arange(size)[::-1] * (2e-5 if piled else 1 / declared_hz)
    return packets.ravel(), stamps.ravel(), np.repeat(sent, size)


def pulls(arrivals):
    """What each pull takes. Every other packet is caught while it is still coming in."""
    ends = np.append(np.flatnonzero(np.diff(arrivals)) + 1, len(arrivals))
    cuts = np.unique([0, *ends, *np.minimum(ends[::2] + 3, len(arrivals))])
    return [slice(*pair) for pair in pairwise(cuts)]


@dataclass
class Connector:
    """``texts`` maps a sample's number to what a marker stream says at it."""

    data: np.ndarray
    channels: list
    declared_hz: float
    true_hz: float | None = None
    texts: dict = field(default_factory=dict)
    link: dict = field(default_factory=dict)

    def __post_init__(self):
        self.true_hz = self.true_hz or self.declared_hz
        self.numbers, self.stamps, self.arrivals = timing(
            self.data.shape[1], self.true_hz, self.declared_hz, **self.link
        )
        self.markers = [Marker(START + at / self.true_hz, text) for at, text in sorted(self.texts.items())]

    @property
    def desc(self):
        entries = ("".join(f"<{key}>{text}</{key}>" for key, text in one.items()) for one in self.channels)
        return f"<desc><channels>{''.join(f'<channel>{one}</channel>' for one in entries)}</channels></desc>"

    def recorded(self, path, **hints):
        """As read from another recorder's file."""
        header, *samples = xdf_stream(
            1, "amp", "EEG", self.declared_hz, self.stamps, self.data[:, self.numbers]
        )
        info = header[11:].replace(b"<desc><channels></channels></desc>", self.desc.encode())
        times, texts = [marker.time for marker in self.markers], [marker.text for marker in self.markers]
        markers = xdf_stream(2, "amp markers", "Markers", 0, times, texts)
        return read(write_xdf(path, [xdf_chunk(2, struct.pack("<I", 1) + info), *samples], markers), **hints)

    def received(self, path, **hints):
        """As read from a session's own file. ``items`` and ``notes`` keep what the session had live."""
        stream = Stream("amp", "EEG", len(self.data), self.declared_hz, "amp", "here", "1", False, None)
        parts, markers, clock = deque(pulls(self.arrivals)), deque(self.markers), [START]

        def samples(*_):
            if not parts:
                return np.empty((0, len(self.data))), np.empty(0)
            part = parts.popleft()
            clock[0] = self.arrivals[part][-1] + 0.001
            return self.data[:, self.numbers[part]].T, self.stamps[part]

        def events():
            return [(stream, markers.popleft()) for marker in list(markers) if marker.time <= clock[0]]

        nothing = {"close": lambda: None, "connect": lambda *_: None}
        connection = SimpleNamespace(
            description=lambda: fromstring(self.desc), pull=samples, offset_s=0, **nothing
        )
        with (
            patch.multiple(inlet, Connection=lambda _: connection, now=lambda: clock[0]),
            patch.multiple(
                receiver,
                find=lambda _: (stream, []),
                MarkerInlets=lambda: SimpleNamespace(pull=events, **nothing),
                now=lambda: clock[0],
                _FIRST_SAMPLE_S=300,
            ),
            patch.object(receiver.Receiver, "_watch", lambda _: None),
        ):
            source = receiver.Receiver("amp", inlet.StreamHints(**hints))
            self.items, self.first_wait_s = [source.layout], clock[0] - self.arrivals[0]
            while parts:
                self.items += source.pull(least=round(0.04 * self.declared_hz))
            self.items += source.close()
        self.notes, recorder = source.notes, Recorder(path, "amp", self.items[0])
        for item in self.items[1:]:
            recorder.write(item)
        recorder.close()
        return read(path)
