"""Reads the BIDS sidecars of an EEG file: ``events.tsv``, ``channels.tsv`` and ``eeg.json``."""

import json
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtscreen.core.channels import SCALP, Channel, identify
from rtscreen.core.errors import InputError
from rtscreen.core.eye_words import eye_word
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.scale import PLAUSIBLE_UV, amplitude
from rtscreen.core.tables import MISSING, key, number, read_table
from rtscreen.core.text import read_text
from rtscreen.core.units import microvolts_per
from rtscreen.recordings.events import BREAK, EDITED_OUT, FILLED, SIMULATED, code
from rtscreen.recordings.references import stated_reference, with_references
from rtscreen.recordings.source import OpenedFile

Row = dict[str, str]  # the cells that hold something, by heading
_DEPTH = 4  # a dataset, a subject, a session, and the folder of the EEG
_TEXT_COLUMNS = ("trial_type", "value", "event_type", "type", "label", "description", "condition")
_TYPES = re.compile(
    r"(?i)eeg|[hv]?eog|ecg|emg|trig|misc|ref|gsr|ppg|resp|temp|audio|eyegaze|pupil|sysclock|ecog|seeg"
)


class Sidecars:
    """What the sidecars of one file say. One that cannot be read costs a warning, never the recording."""

    def __init__(self, path: Path) -> None:
        self._notes: list[str] = []
        self._settings: dict[str, Any] = {}
        for file in _applicable(path, "eeg.json"):
            self._settings |= self._document(file)
        self._channels = self._table(_applicable(path, "channels.tsv"), "name")
        self._events = self._table(_applicable(path, "events.tsv"), "onset")

    @property
    def sfreq(self) -> float | None:
        return self._positive("SamplingFrequency")

    def describe(self, source: OpenedFile) -> OpenedFile:
        """``source`` with the kinds, units, references and bad channels that are listed."""
        source.channels, rows = self._described(source.channels)
        source.marked_bad += _bad(source.channels, rows)
        listed = [row.get("units", "") for row in rows]
        if any(map(microvolts_per, listed)):
            wrong = _fits(source, listed) and not _fits(source, source.units)
            source.units = [
                theirs if microvolts_per(theirs) and (wrong or not microvolts_per(own)) else own
                for own, theirs in zip(source.units, listed, strict=True)
            ]
        return source

    def describe_session(self, session: Recording) -> Recording:
        """One of rtscreen's own recordings, with the listed kinds, references and bad channels. Its units stay."""
        channels, rows = self._described(session.layout.channels)
        layout = replace(session.layout, channels=channels)
        return replace(session, layout=layout, marked_bad=(*session.marked_bad, *_bad(channels, rows)))

    def complete(self, recording: Recording, stretch: float) -> Recording:
        """``recording`` with the listed events and mains frequency. Their times are multiplied by ``stretch``."""
        listed = [
            (_marker(row, stretch), row) for row in self._events if number(row.get("onset", "")) is not None
        ]
        if untimed := sum("onset" in row for row in self._events) - len(listed):
            self._notes.append(
                f"Warning: {untimed} onsets in its events.tsv are not numbers; those rows are left out."
            )
        end_s = math.inf if recording.continuations else recording.seconds + 0.01
        if late := sum(marker.time > end_s for marker, _ in listed):
            self._notes.append(
                f"Warning: {late} events of its events.tsv lie after the last sample, and are left out."
            )
        # What an export notes as annotations, the file itself has told already.
        listed = [
            (one, row)
            for one, row in listed
            if one.time <= end_s and one.text not in (FILLED, EDITED_OUT, BREAK, SIMULATED)
        ]
        return replace(
            recording,
            markers=tuple(_merged(recording.markers, listed, max(1.5 / recording.sfreq, 0.0011))),
            notes=(*recording.notes, *self._notes),
            mains_hz=self._positive("PowerLineFrequency") or recording.mains_hz,
        )

    def _described(self, channels: Sequence[Channel]) -> tuple[tuple[Channel, ...], list[Row]]:
        """The channels as listed, and the row of each. Unnamed ones take the names in order."""
        names = [row.get("name", "") for row in self._channels]
        if len(names) == len(channels) and all(channel.label.isdecimal() for channel in channels):
            channels = identify(names)
        by_label = {name.casefold(): row for name, row in zip(names, self._channels, strict=True)}
        by_name = {one.name: row for one, row in zip(identify(names), self._channels, strict=True)}
        rows = [by_label.get(one.label.casefold()) or by_name.get(one.name, {}) for one in channels]
        labels = [channel.label for channel in channels]
        types = [row["type"] if _TYPES.fullmatch(row.get("type", "")) else "" for row in rows]
        declared = identify(labels, types, [row.get("units", "") for row in rows])
        channels = [
            replace(own, kind=told.kind) if told.kind != untold.kind else own
            for own, told, untold in zip(channels, declared, identify(labels), strict=True)
        ]
        channels = with_references(channels, [row.get("reference", "") for row in rows])
        return with_references(channels, self._reference()), rows

    def _reference(self) -> str:
        text = str(self._settings.get("EEGReference", ""))
        # Other makers put their CMS electrode on an ear.
        biosemi = "biosemi" in f"{text} {self._settings.get('Manufacturer')}".lower()
        return SCALP if biosemi and "cms" in text.lower() and not stated_reference(text) else text

    def _positive(self, name: str) -> float | None:
        value = number(str(self._settings.get(name, "")))
        return value if value and value > 0 else None

    def _document(self, file: Path) -> dict[str, Any]:
        try:
            return dict(json.loads(read_text(file)))
        except (ValueError, TypeError, RecursionError):
            self._notes.append("Warning: its eeg.json is not valid JSON, and is ignored. Correct it.")
            return {}

    def _table(self, files: list[Path], needed: str) -> list[Row]:
        """The rows of the nearest of ``files``."""
        if not files:
            return []
        known = (needed, "duration", "units", "status", *_TEXT_COLUMNS)
        try:
            table = read_table(files[-1], lambda heading: key(heading) in known)
            if needed not in (headings := [key(heading) for heading in table.header]):
                raise InputError(f"It has no column '{needed}'. Add one.")
        except InputError as error:
            kind = files[-1].name.rpartition("_")[2]
            self._notes.append(f"Warning: its {kind} is ignored. {str(error).replace(str(files[-1]), 'It')}")
            return []
        return [
            {
                heading: cell
                for heading, cell in zip(headings, row, strict=True)
                if cell.casefold() not in MISSING
            }
            for row in table.rows
        ]


def _applicable(path: Path, ending: str) -> list[Path]:
    """The sidecars with that ending, the nearest last. BIDS lets a file inherit those of the folders above it."""
    parts = path.name.lower().partition(".")[0].split("_") if path.name.lower().startswith("sub-") else []
    folders = list(path.absolute().parents)[:_DEPTH]
    try:
        roots = [
            at
            for at, folder in enumerate(folders)
            if parts and (folder / "dataset_description.json").is_file()
        ]
        files = [sorted(folder.iterdir()) for folder in folders[: roots[0] + 1 if roots else 1]]
    except OSError:
        return []
    found = []
    for file in (
        file for listing in files[::-1] for file in sorted(listing, key=lambda file: len(file.name))
    ):
        *entities, last = file.name.lower().split("_")
        alike = (
            set(entities) <= set(parts)
            if parts
            else "_".join(entities) == path.stem.lower().removesuffix("_eeg")
        )
        if last == ending and alike:
            found.append(file)
    return found


def _bad(channels: Sequence[Channel], rows: list[Row]) -> list[str]:
    return [
        one.name for one, row in zip(channels, rows, strict=True) if row.get("status", "").lower() == "bad"
    ]


def _fits(source: OpenedFile, units: Sequence[str]) -> bool:
    """Whether ``units`` give the EEG a plausible size. Converters often list a unit that the file contradicts."""
    rows = [
        row for row, one in enumerate(source.channels) if one.kind == "eeg" and microvolts_per(units[row])
    ]
    block = next(source.blocks(), None)
    if not rows or block is None:
        return False
    size_uv = amplitude(block[rows] * [[microvolts_per(units[row])] for row in rows], source.sfreq)
    return PLAUSIBLE_UV[0] <= size_uv <= PLAUSIBLE_UV[1]


def _marker(row: Row, stretch: float) -> Marker:
    """A row's event. Its text is that of the first column that speaks of the eyes, or else of the first there is."""
    texts = [row[column] for column in _TEXT_COLUMNS if column in row]
    text = next(filter(eye_word, texts), texts[0] if texts else "event")
    onset_s, duration_s = (number(row.get(column, "")) or 0.0 for column in ("onset", "duration"))
    return Marker(onset_s * stretch, code(text), max(duration_s, 0.0) * stretch)


def _merged(own: Sequence[Marker], listed: list[tuple[Marker, Row]], within_s: float) -> list[Marker]:
    """The events of both, each once. One that both have keeps the file's text, unless only the list names the eyes."""
    markers = sorted(own, key=lambda marker: marker.time)
    times, taken = [marker.time for marker in markers], set[int]()
    for by_text in (True, False):
        left = []
        for marker, row in listed:
            texts = {code(row[column]) for column in _TEXT_COLUMNS if column in row}
            near = range(
                bisect_left(times, marker.time - within_s), bisect_right(times, marker.time + within_s)
            )
            twins = (at for at in near if at not in taken and _same(markers[at], marker, texts, by_text))
            if (at := next(twins, None)) is None:
                left.append((marker, row))
                continue
            taken.add(at)
            text = (
                marker.text if eye_word(marker.text) and not eye_word(markers[at].text) else markers[at].text
            )
            markers[at] = Marker(times[at], text, marker.duration or markers[at].duration)
        listed = left
    return sorted([*markers, *(marker for marker, _ in listed)], key=lambda marker: marker.time)


def _same(own: Marker, listed: Marker, texts: set[str], by_text: bool) -> bool:
    """Whether two events at one time are one: by a text, or else since a list may name a file's code otherwise."""
    if by_text:
        return own.text in texts
    ours, theirs = eye_word(own.text), eye_word(listed.text)
    return not own.text.lower().startswith(("boundary", "new segment")) and (
        not ours or bool(theirs and ours[:2] == theirs[:2])
    )
