"""The covariance image of the 19 electrodes, and its approximate entropy (Chen et al. 2020)."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from rtscreen.core.montages import CAP19
from rtscreen.features.families import BaseTally
from rtscreen.features.places import absent, rows_of
from rtscreen.features.spectra import frames

_EPOCH_S = 2.0
_SHORT, _LONG = 20, 50  # pattern lengths, in pixels
_TOLERANCE = 85  # grey levels; the paper gives none


def why_unsupported(ch_names: tuple[str, ...]) -> str | None:
    if missing := absent(CAP19, ch_names):
        return f"The covariance image needs all 19 electrodes of the 10-20 cap, and lacks {missing}. Record them."
    return None


def equalised(matrix: np.ndarray) -> np.ndarray:
    """Turn ``matrix`` into grey levels from 0 to 255 with a level histogram; NaN if it has no contrast."""
    if not np.ptp(matrix) > 1e-12:
        return np.full(matrix.shape, np.nan)
    grey = np.rint((matrix - matrix.min()) / np.ptp(matrix) * 255).astype(int)
    below = np.cumsum(np.bincount(grey.ravel()))
    return np.rint((below[grey] - below[0]) / (grey.size - below[0]) * 255)


def image_entropy(image: np.ndarray) -> float:
    """ln(C₂₀ / C₅₀) of the rows end to end, where Cₘ is the share of pairs of m-pixel patterns that match."""
    if np.isnan(image).any():
        return np.nan
    pixels = image.ravel().astype(np.int16)
    match, length, shares = np.abs(pixels[:, None] - pixels) < _TOLERANCE, 1, []
    for target in (_SHORT, _LONG):
        while length < target:  # two patterns match if both of their overlapping halves do
            step = min(length, target - length)
            match, length = match[:-step, :-step] & match[step:, step:], length + step
        shares.append(np.count_nonzero(match) / match.size)
    return float(np.log(shares[0] / shares[1]))


class Tally(BaseTally):
    def start(self) -> None:
        self._rows, self._size = rows_of(CAP19, self.ch_names), round(_EPOCH_S * self.sfreq)
        self._sum = np.zeros((len(CAP19),) * 2)

    def add(self, data: np.ndarray) -> None:
        size = min(self._size, data.shape[1])
        epochs = frames(data[self._rows], size, size).transpose(1, 0, 2)
        products = epochs @ epochs.transpose(0, 2, 1)
        self._sum += (products / np.trace(products, axis1=1, axis2=2)[:, None, None]).sum(axis=0)

    def values(self) -> dict[str, float]:
        image = equalised(self._sum)
        values = {"entropy/global": image_entropy(image)}
        if self.wanted is None or "image" in self.wanted:
            pixels = image[np.triu_indices(len(CAP19))].tolist()
            pairs = combinations_with_replacement(CAP19, 2)
            values |= {f"image/{a}-{b}": pixel for (a, b), pixel in zip(pairs, pixels, strict=True)}
        return values

    def arrays(self) -> dict[str, Any]:
        return {"covariance_image": equalised(self._sum), "covariance_sites": CAP19}
