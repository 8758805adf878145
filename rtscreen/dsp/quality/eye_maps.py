"""Where on the head blinks and sideways looks show, and what that says of how the cap is worn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtscreen.core.positions import positions

_LEAST_BLINKS, _LEAST_BLINK_UV, _BLINK_SDS, _BLINKS_APART_S = 3, 40.0, 4.0, 0.4
_LEAST_ELECTRODES, _END = 6, 0.5  # a cap must reach this far to the front and the back, on a head of radius 1
_EYES = np.array([[-0.35, 0.94, 0.0], [0.35, 0.94, 0.0]])
_SPREADS_DEGREES = (20.0, 30.0, 45.0, 65.0)  # how far a blink reaches differs between people
_LEAST_FIT, _FIT_MARGIN = 0.9, 0.15  # correlations with a blink's usual map
_SWAP_GAIN, _SWAP_SHARE = 0.3, 0.25  # of the misfit that a swap may leave, and of the blink that it must move
_LEAST_LOOK_UV, _LEAST_LOOK_T, _LEAST_LOOKS = 15.0, 5.0, 6


class Fit(NamedTuple):
    """``facing`` is 1 if the eyes are under the cap's front, and -1 if under its back.

    ``polarity`` is -1 for an amplifier that inverts, as the Cyton does with its usual wiring.
    """

    facing: int
    polarity: int
    swapped: tuple[str, ...]


def spans_head(names: Sequence[str]) -> bool:
    """Whether these electrodes can tell the front from the back, whatever the reference."""
    forward = positions(names)[:, 1]
    middle = (np.abs(forward) < _END).any()
    return bool(len(names) >= _LEAST_ELECTRODES and forward.max() > _END and forward.min() < -_END and middle)


def blink_map(blinking: np.ndarray, quiet: np.ndarray, sfreq: float) -> np.ndarray | None:
    """Each channel's µV at the peak of a blink; None without clear blinks. Both signals hold the slow waves only."""
    blinking = blinking - np.median(blinking, axis=1, keepdims=True)
    pattern = np.linalg.svd(blinking, full_matrices=False)[0][:, 0]
    course, calm = pattern @ blinking, pattern @ quiet
    course *= np.sign(np.sum(course**3))
    sd = 1.48 * np.median(np.abs(calm - np.median(calm)))
    least = max(_BLINK_SDS * sd, _LEAST_BLINK_UV / np.abs(pattern).max(), np.quantile(course, 0.99) / 3)
    reach = round(_BLINKS_APART_S * sfreq)
    peaks = [
        at
        for at in np.flatnonzero(course > least)
        if course[at] == course[max(0, at - reach) : at + reach].max()
    ]
    return np.median(blinking[:, peaks], axis=1) if len(peaks) >= _LEAST_BLINKS else None


def fit_blinks(names: Sequence[str], blink_uv: np.ndarray) -> Fit | None:
    """The way of wearing the cap, with at most one swap, that gives this map; None if none stands out."""
    blink_uv = blink_uv - np.median(blink_uv)
    polarity = int(np.sign(blink_uv[np.abs(blink_uv).argmax()]))
    if not polarity:
        return None
    fits = {facing: _fits(positions(names) * [facing, facing, 1], polarity * blink_uv) for facing in (1, -1)}
    facing = max(fits, key=lambda facing: fits[facing].max())
    best, as_named = fits[facing].max(), fits[facing][0, 0]
    pair = np.unravel_index(fits[facing].argmax(), fits[facing].shape)
    moved = abs(blink_uv[pair[0]] - blink_uv[pair[1]]) / np.ptp(blink_uv)
    swapped = 1 - best**2 < _SWAP_GAIN * (1 - as_named**2) and moved > _SWAP_SHARE
    fit, rival = (best, fits[-facing].max()) if swapped else (as_named, fits[-facing][0, 0])
    if fit < _LEAST_FIT or fit - rival < _FIT_MARGIN:
        return None
    return Fit(facing, polarity, tuple(names[row] for row in sorted(map(int, pair))) if swapped else ())


def _fits(places: np.ndarray, blink_uv: np.ndarray) -> np.ndarray:
    """``(channels, channels)``: the correlation with a blink's usual map after two channels change places."""
    degrees = np.degrees(np.arccos((places @ _EYES.T).clip(-1, 1)))
    usual = np.array([((1 + (degrees / spread) ** 2) ** -1.5).sum(axis=1) for spread in _SPREADS_DEGREES])
    usual, seen = usual - usual.mean(axis=1, keepdims=True), blink_uv - blink_uv.mean()
    usual, seen = usual / np.linalg.norm(usual, axis=1, keepdims=True), seen / np.linalg.norm(seen)
    change = (usual[:, :, None] - usual[:, None]) * (seen[:, None] - seen)
    return ((usual @ seen)[:, None, None] - change).max(axis=0)


def look_sides(names: Sequence[str], leftward_uv: np.ndarray, fit: Fit) -> dict[tuple[str, str], int]:
    """For each pair of a left and a right electrode near the eyes: 1 if the left one is on the left, -1, or 0.

    ``leftward_uv`` is ``(looks, channels)``: the change as the eyes turn left. The side looked at turns positive.
    """
    places, sides = positions(names), {}
    for left in np.flatnonzero((places[:, 0] < -0.25) & (places[:, 1] * fit.facing > 0.25)).tolist():
        for right in np.flatnonzero(np.abs(places - places[left] * [-1, 1, 1]).max(axis=1) < 1e-6).tolist():
            if len(leftward_uv) < _LEAST_LOOKS or {names[left], names[right]} & set(fit.swapped):
                continue
            changes = fit.polarity * (leftward_uv[:, left] - leftward_uv[:, right])
            error = changes.std(ddof=1) / np.sqrt(len(changes))
            clear = abs(changes.mean()) > max(_LEAST_LOOK_UV, _LEAST_LOOK_T * error)
            sides[names[left], names[right]] = int(np.sign(changes.mean())) * bool(clear)
    return sides
