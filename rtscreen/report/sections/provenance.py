"""Who and what a report is about, and where its figures came from."""

import hashlib
import platform
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from rtscreen.core.findings import some_names
from rtscreen.core.impedance import SAME_TIME_S, measurements
from rtscreen.core.markers import CAP_CHECK, EDIT, IMPEDANCE, NOTE, Marker
from rtscreen.core.version import __version__
from rtscreen.report.sections.edits import edits
from rtscreen.report.subject import Subject
from rtscreen.report.wording import ReportTable, clock, duration, number, without_files
from rtscreen.screening.track import covered_seconds
from rtscreen.tasks import vocabulary

_MOST_KINDS, _LONGEST_MARKER = 40, 80
_BANNERS = {
    "simulated": ("Simulated data", "No real person was recorded."),
    "replayed": ("Replayed recording", "Not a new measurement."),
    "participant": ("Simulated responses", "No person did the tasks."),
    "edited": ("Edited", "Parts were marked in review."),
}


@dataclass(frozen=True)
class About:
    """The heading of the pages. ``started`` is empty for a file, whose header is never quoted."""

    participant: str
    started: str
    written: str
    length: str
    signal: str
    banners: list[tuple[str, str]]


def about(subject: Subject) -> About:
    recording, started = subject.recording, str(subject.session.get("started", ""))
    flags = [flag for flag in ("simulated", "replayed") if subject.marked(flag)]
    if "simulated" not in flags and any(m.text == vocabulary.SIMULATED_PARTICIPANT for m in subject.markers):
        flags.append("participant")
    if subject.result.unedited or edits(subject):
        flags.append("edited")
    device = without_files(recording.layout.device if recording else subject.session.get("device", ""))
    signal = f"{len(recording.layout.eeg_rows)} EEG channels, {recording.sfreq:.5g} Hz" if recording else ""
    return About(
        participant=subject.participant,
        started=started[:16].replace("T", " "),
        written=f"{datetime.now():%Y-%m-%d %H:%M}",
        length=duration(subject.seconds),
        signal=", ".join(filter(None, (signal, device))) or "None",
        banners=[_BANNERS[flag] for flag in flags],
    )


def gaps(subject: Subject) -> tuple[int, int]:
    """Count the gaps, and the samples lost in them. Edits and measurements of impedance are no loss."""
    if "gaps" in subject.document:
        return subject.document["gaps"], subject.document["samples_lost"]
    recording = subject.recording and (subject.recording.unedited or subject.recording)
    measuring = [one.start for one in measurements(subject.markers)]
    lost, last_s = [], None
    for part in (recording, *recording.continuations) if recording else ():
        for chunk in filter(len, part.chunks()):
            if chunk.gap and last_s is not None and all(abs(last_s - at) >= SAME_TIME_S for at in measuring):
                lost.append(chunk.lost)
            last_s = chunk.times[-1]
    return len(lost), sum(lost)


def operator_notes(subject: Subject) -> list[tuple[str, str]]:
    notes = (marker for marker in subject.markers if marker.text.startswith(NOTE))
    return [(clock(note.time), note.text.removeprefix(NOTE)) for note in notes]


def marker_counts(markers: tuple[Marker, ...]) -> str:
    """Count the markers by kind, but not those with a section of their own, nor set-up ones, which may name files."""
    unlisted = (NOTE, IMPEDANCE, CAP_CHECK, EDIT, vocabulary.SETUP)
    counts = Counter(marker.text for marker in markers if not marker.text.startswith(unlisted))
    kinds = [
        text[:_LONGEST_MARKER] + "…" * (len(text) > _LONGEST_MARKER) + f" ×\xa0{count}" * (count > 1)
        for text, count in counts.items()
    ]
    return some_names(kinds, _MOST_KINDS) or "None"


def _rejected(subject: Subject) -> str:
    starts, ends, scores = subject.windows
    if len(starts) != subject.result.windows_total:
        return "Unknown: the log of windows is incomplete"
    if not len(starts):
        return "The signal never filled a window"
    resting = subject.in_block
    offered_s = covered_seconds(starts[resting], round(ends[0] - starts[0]))
    rejected_s = max(0.0, offered_s - subject.result.usable_seconds)
    return (
        f"{duration(rejected_s)} of the {duration(offered_s)} of {subject.scored_signal} that windows cover; "
        f"{np.count_nonzero(resting & np.isnan(scores))} of its {np.count_nonzero(resting)} windows"
    )


def _digest(path: Path) -> str:
    """Hash the file, which ties a report to it without its name, which may be the person's."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _recording_rows(subject: Subject, gap_count: int, lost: int) -> list[tuple[str, str | None]]:
    recording, session = subject.recording, subject.session
    device = recording.layout.device if recording else session.get("device")
    measured = subject.document.get("measured_sfreq")
    rate = recording and f"{recording.sfreq:.6g} Hz" + (f", measured {measured:.2f} Hz" if measured else "")
    others = [one.label for one in recording.layout.channels if one.kind != "eeg"] if recording else []
    return [
        ("Participant", subject.participant),
        ("Visit", session.get("visit")),
        ("Session started", session.get("started", "").replace("T", " ")),
        ("File, SHA-256", _digest(subject.file) if subject.file else None),
        ("Device", without_files(device or "Not stated")),
        ("Sampling rate", rate or None),
        ("Length", duration(subject.seconds)),
        ("Gaps", f"{gap_count}, with {lost} samples lost" if gap_count else "None"),
        ("Rejected time", None if subject.whole else _rejected(subject)),
        ("Channels, not EEG", some_names(others, _MOST_KINDS)),
        ("Markers", marker_counts(subject.markers) if recording else None),
    ]


def _model_rows(subject: Subject) -> list[tuple[str, str | None]]:
    result, site, rows = subject.result, subject.site, list[tuple[str, str | None]]()
    rows += [("Model", result.model), ("Model hash", result.model_hash)]
    if subject.model:
        inputs = subject.model.inputs
        steps = "".join(f", {step.get('step')}" for step in inputs.cleaning)
        reads = f"{len(inputs.features)} features of {some_names(inputs.channels, 24)}"
        band = f"{inputs.band_hz[0]:g}–{inputs.band_hz[1]:g} Hz at {inputs.sfreq} Hz"
        cut = "whole conditions" if inputs.whole else f"windows of {inputs.window_s} s, one a second"
        rows.append(("Model inputs", f"{reads}; {band}{steps}; {cut}"))
        rows.append(("Model validation", subject.model.evaluation.get("validation")))
    reference = site and (
        f"{len(site.indices)} {'simulated ' * site.simulated}people; {'; '.join(map(str, site.setups))}; "
        f"indices from {number(min(site.indices), 3)} to {number(max(site.indices), 3)}"
    )
    return [*rows, ("Site reference", reference or "None")]


def provenance(subject: Subject, gap_count: int, lost: int) -> ReportTable:
    recorded_by = subject.session.get("release")
    software = f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.system()}"
    rows = [
        *_recording_rows(subject, gap_count, lost),
        *_model_rows(subject),
        ("Recorded with", recorded_by and f"rtscreen {recorded_by}"),
        (
            "Report written",
            f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}, with rtscreen {__version__}, {software}",
        ),
    ]
    return ReportTable([], [(name, text) for name, text in rows if text])
