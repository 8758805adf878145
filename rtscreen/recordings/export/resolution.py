"""Keeps the EEG's resolution in EDF, whose 16 bits are spread over each channel's whole range."""

from dataclasses import replace

import numpy as np

from rtscreen.core.findings import some_names
from rtscreen.recordings.export.grid import Grid

_STEPS = 65534
_FINE_UV, _COARSE_UV = 0.1, 0.25  # the step that is aimed at, and the largest that still keeps the EEG
_SAMPLED = 100_000  # values looked at for each channel
_CLIPPED_SHARE = 0.01  # the most values to clip at either end


def coarse_rows(grid: Grid) -> list[int]:
    """The EEG channels whose range is too wide for 16 bits."""
    wide = grid.high - grid.low > _STEPS * _COARSE_UV
    return [row for row, channel in enumerate(grid.channels) if wide[row] and channel.kind in ("eeg", "ear")]


def narrowed(grid: Grid) -> tuple[Grid, list[str]]:
    """``grid`` with ranges that leave out an amplifier's rail and brief wild values, where that keeps the EEG."""
    if not (rows := coarse_rows(grid)):
        return grid, []
    stored, stride = [grid.rows[row] for row in rows], max(1, grid.n_samples // _SAMPLED)
    sampled = np.hstack([chunk.data[stored, ::stride] for chunk in grid.recording.chunks()])
    low, high = grid.low.copy(), grid.high.copy()
    for row, values in zip(rows, sampled, strict=True):
        off_rail = values[(values > low[row]) & (values < high[row])]
        for share in (0, _CLIPPED_SHARE) if len(off_rail) else ():
            least, most = np.quantile(off_rail, [share, 1 - share])
            if (width := max(1.25 * (most - least), _STEPS * _FINE_UV)) <= _STEPS * _COARSE_UV:
                middle = (least + most) / 2
                low[row], high[row] = max(low[row], middle - width / 2), min(high[row], middle + width / 2)
                break
    if not (
        names := [grid.channels[row].name for row in np.flatnonzero((low != grid.low) | (high != grid.high))]
    ):
        return grid, []
    parts = (chunk.data[grid.rows].T for chunk in grid.recording.chunks())
    clipped_s = (
        sum(np.count_nonzero(((part < low) | (part > high)).any(axis=1)) for part in parts) / grid.sfreq
    )
    note = (
        f"To keep the EEG's resolution in 16 bits, {clipped_s:.2f} s of values millivolts away from it are clipped on "
        f"{some_names(names)}. FIF keeps every value."
    )
    return replace(grid, low=low, high=high), [note]


def loss_note(grid: Grid) -> list[str]:
    """A warning of what 16 bits lose."""
    if not (rows := coarse_rows(grid)):
        return []
    step_uv = (grid.high - grid.low)[rows].max() / _STEPS
    return [
        f"Warning: EDF's 16 bits coarsen {some_names([grid.channels[row].name for row in rows])} to steps of up to "
        f"{step_uv:.2g} µV, since the signal spans so wide a range. Export to FIF or BIDS to keep its resolution."
    ]
