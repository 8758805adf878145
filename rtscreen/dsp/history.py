"""Running windows over a signal that arrives in chunks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


class History:
    """Gives each sample with the ``before`` that precede it, as ``(channels, samples, before + 1)``.

    It starts as if the first sample had always been there. Chunks must not be empty.
    """

    def __init__(self, before: int) -> None:
        self._before = before
        self._held: np.ndarray | None = None

    def __call__(self, data: np.ndarray) -> np.ndarray:
        held = np.repeat(data[:, :1], self._before, axis=1) if self._held is None else self._held
        joined = np.hstack([held, data])
        self._held = joined[:, data.shape[1] :]
        return sliding_window_view(joined, self._before + 1, axis=1)
