"""Ten seconds of the EEG that was scored, laid out as EEG is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtscreen.core.montages import CAP19, CAP64
from rtscreen.core.positions import known_positions
from rtscreen.core.recording import Recording, Span
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.references import ear_names
from rtscreen.report.charts import Axis, compact_path
from rtscreen.report.subject import Subject
from rtscreen.report.wording import CONTACT_FINDINGS, clock

SHOWN_S, BAND_HZ = 10, (1, 40)
_SETTLING_S, _DRAWN_HZ = 4, 150
_MOST_TRACES, _MOST_IN_PANEL, _CLIPPED_ROWS = 64, 32, 2
_ROW_UV = (10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000, 2000, 5000)
_REFERENCES = {"recorded": "as recorded", "average": "against their average", "ears": "against the ears"}


@dataclass(frozen=True)
class Trace:
    """One electrode. ``path`` is in tenths of a pixel, about ``y_px``; ``read`` says that the model reads it."""

    name: str
    y_px: int
    path: str
    read: bool
    bad: bool


@dataclass(frozen=True)
class Traces:
    """``panels`` each fit on a page. A row is ``row_px`` high, which stands for ``row_uv``."""

    panels: list[list[Trace]]
    time: Axis
    row_px: int
    row_uv: int
    reference: str
    scored: bool
    left_out: int  # electrodes
    clipped: bool


def choose_seconds(subject: Subject) -> tuple[Span, bool]:
    """Choose the seconds to show, and say whether they were scored.

    They are those of the window whose score is nearest the index. Without an index they are of a rejected window
    if there is one, since that shows what went wrong.
    """
    starts, ends, scores = subject.windows
    resting, index = subject.in_block, subject.result.index
    used = resting & np.isfinite(scores)
    if index is None or not used.any():
        kind = next((kind for kind in (resting & ~used, resting) if kind.any()), slice(None))
        start = math.ceil(starts[kind][len(starts[kind]) // 2]) if len(starts) else 0
        return (start, start + SHOWN_S), False
    starts, ends, distances = starts[used], ends[used], np.abs(scores[used] - index)
    breaks = np.flatnonzero(starts[1:] > ends[:-1] + 1e-3)
    run_ends = np.append(ends[breaks], ends[-1])[np.searchsorted(breaks, np.arange(len(starts)))]
    firsts = np.ceil(starts - 1e-3)
    lasts = np.minimum(firsts + SHOWN_S, run_ends)
    # The longest comes first, since a model's windows may be shorter than ten seconds.
    best = np.lexsort((distances, np.round(firsts - lasts, 2)))[0]
    return (float(firsts[best]), float(lasts[best])), True


def _samples(recording: Recording, span: Span) -> tuple[Layout, list[Chunk]]:
    """The first part of the recording that has samples in ``span``, and its chunks from a little earlier."""
    for part in (recording, *recording.continuations):
        chunks = list(part.within([(span[0] - _SETTLING_S, span[1])]).chunks())
        if chunks and chunks[-1].times[-1] >= span[0]:
            return part.layout, chunks
    return recording.layout, []


def _filtered(chunks: Sequence[Chunk], sfreq: float, start_s: float) -> Chunk:
    """Filter the chunks, and thin them from ``start_s``. A missing sample is NaN, and so is the first after a gap."""
    band, parts, level = Filter(*BAND_HZ, sfreq), [], None
    for chunk in chunks:
        missing = ~(np.abs(chunk.data) < 1e30)
        if chunk.gap or level is None:
            band.restart()
            level = np.ma.median(np.ma.array(chunk.data, mask=missing), axis=1).filled(0.0)[:, None]
        part = np.where(missing, np.nan, band(np.where(missing, level, chunk.data)))
        part[:, : chunk.gap * math.ceil(sfreq / _DRAWN_HZ)] = np.nan
        parts.append(part)
    times = np.concatenate([chunk.times for chunk in chunks])
    drawn = slice(np.searchsorted(times, start_s), None, max(1, round(sfreq / _DRAWN_HZ)))
    return Chunk(np.hstack(parts)[:, drawn], times[drawn])


def _referenced(layout: Layout, data: np.ndarray, wanted: str) -> tuple[dict[str, np.ndarray], str]:
    """The EEG electrodes against the ``wanted`` reference, or as recorded if that cannot be had."""
    names = [layout.ch_names[row] for row in layout.eeg_rows]
    candidates = {"average": names, "ears": ear_names(layout)}.get(wanted, ())
    against = [name for name in candidates if name not in layout.bad_electrodes]
    # An ear that is the recording's own reference has no row, and counts as zero.
    mean = np.nansum(data[np.isin(layout.ch_names, against)], axis=0) / max(1, len(against))
    signals = dict(zip(names, data[layout.eeg_rows] - mean, strict=True))
    return signals, _REFERENCES[wanted if against else "recorded"]


def _groups(names: Sequence[str]) -> list[list[str]]:
    """Left, midline and right, each from front to back, then the electrodes that have no known place."""
    places = {name: place.round(6) for name, place in known_positions().items() if name in names}
    sides = [[name for name in places if np.sign(places[name][0]) == side] for side in (-1, 0, 1)]
    return [group for group in (*sides, [name for name in names if name not in places]) if group]


def _panels(names: Sequence[str]) -> list[dict[str, float]]:
    """Each panel's electrodes with their rows, which leave half a row between the groups of a cap."""
    panels: list[dict[str, float]] = [{}]
    for group in _groups(names):
        for at in range(0, len(group), _MOST_IN_PANEL):
            if len(panels[-1]) + len(piece := group[at : at + _MOST_IN_PANEL]) > _MOST_IN_PANEL:
                panels.append({})
            first = max(panels[-1].values()) + 1 + 0.5 * (len(names) > 8) if panels[-1] else 1
            panels[-1] |= {name: first + row for row, name in enumerate(piece)}
    return panels


def _row_uv(signals: Sequence[np.ndarray]) -> int:
    """A round sensitivity at which nine traces in ten keep within their row."""
    known = (signal[np.isfinite(signal)] for signal in signals)
    swings = [np.ptp(np.percentile(values, [0.5, 99.5])) for values in known if len(values)]
    swing_uv = np.percentile(swings, 90) if swings else 50
    return next((size for size in _ROW_UV if size >= 0.9 * swing_uv), _ROW_UV[-1])


def traces(subject: Subject) -> Traces | None:
    """Lay out the traces, negative up; None if there is no signal."""
    (start, stop), scored = choose_seconds(subject)
    if subject.recording is None:
        return None
    layout, chunks = _samples(subject.recording, (start, stop))
    if not chunks:
        return None
    inputs = subject.model.inputs if subject.model and scored else None
    read = inputs.channels if inputs else ()
    found = (name for one in subject.result.findings if one.code in CONTACT_FINDINGS for name in one.channels)
    layout = replace(layout, bad_electrodes=(*layout.bad_electrodes, *found))
    drawn = _filtered(chunks, layout.timed_sfreq, start)
    signals, reference = _referenced(layout, drawn.data, inputs.reference if inputs else "recorded")
    names = sorted(signals, key=lambda name: (name not in read, name not in CAP19, name not in CAP64))
    names = [name for name in signals if name in names[:_MOST_TRACES]]
    sound = [signals[name] for name in names if name not in layout.bad_electrodes]
    row_uv = _row_uv(sound or [signals[name] for name in names])
    row_px, limit_uv = min(60, max(20, 470 // len(names))), _CLIPPED_ROWS * row_uv
    time = Axis(start, start + SHOWN_S, 48, 678, [(start + n, clock(start + n)) for n in range(SHOWN_S + 1)])
    x_px = time(drawn.times)

    def trace(name: str, row: float) -> Trace:
        path = compact_path(10 * x_px, 10 * row_px / row_uv * signals[name].clip(-limit_uv, limit_uv))
        return Trace(name, round(row * row_px), path, name in read, name in layout.bad_electrodes)

    panels = [[trace(*place) for place in panel.items()] for panel in _panels(names)]
    clipped = any((np.abs(signals[name]) > limit_uv).any() for name in names)
    return Traces(panels, time, row_px, row_uv, reference, scored, len(signals) - len(names), clipped)
