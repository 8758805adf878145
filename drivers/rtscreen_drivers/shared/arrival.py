"""Estimates when a device's samples would arrive if nothing delayed them."""

from collections import deque

import numpy as np

_BIN_S = 0.25  # one point is kept from each such stretch of arrivals: the least delayed
_RATE_POINTS, _OFFSET_POINTS = 240, 16
_LEAST_RATE_POINTS = 9
_MOST_DRIFT = 0.025
_FIRST_TOLERANCE_S, _LEAST_TOLERANCE_S = 0.1, 0.03


class ArrivalLine:
    """Fits arrival time to sample number, along the lower edge: a sample can be late but never early.

    The slope comes from the last minute and the height from the last four seconds.
    """

    def __init__(self, sfreq: float) -> None:
        self.period_s = self._nominal_s = 1 / sfreq
        self.tolerance_s = _FIRST_TOLERANCE_S  # lateness up to this is the link's usual jitter
        self._points: deque[tuple[float, float]] = deque(maxlen=_RATE_POINTS)
        self._bin_end = -np.inf
        self._through = (0.0, 0.0)

    def __call__(self, numbers: np.ndarray | int) -> np.ndarray:
        return self._through[1] + np.subtract(numbers, self._through[0]) * self.period_s

    def observe(self, numbers: np.ndarray, arrivals: np.ndarray) -> None:
        late_s = arrivals - self(numbers)
        best = int(late_s.argmin())
        point = float(numbers[best]), float(arrivals[best])
        if late_s[best] < -self.tolerance_s:  # all before was a backlog, and would tilt the line
            self._points.clear()
        if not self._points or point[1] >= self._bin_end:
            self._points.append(point)
            self._bin_end = point[1] + _BIN_S
            self._fit()
        elif late_s[best] < self._points[-1][1] - self(int(self._points[-1][0])):
            self._points[-1] = point
            if late_s[best] < 0:
                self._through = point

    def _fit(self) -> None:
        numbers, arrivals = np.array(self._points).T
        late_s = arrivals - self(numbers)
        if len(numbers) >= _LEAST_RATE_POINTS:
            third = len(numbers) // 3
            old, new = late_s[:third].argmin(), late_s[-third:].argmin() - third
            slope = (arrivals[new] - arrivals[old]) / max(numbers[new] - numbers[old], 1) / self._nominal_s
            self.period_s = self._nominal_s * min(max(slope, 1 - _MOST_DRIFT), 1 + _MOST_DRIFT)
            late_s = arrivals - self(numbers)
        recent = late_s[-_OFFSET_POINTS:]
        self._through = self._points[int(recent.argmin()) - len(recent)]
        if len(recent) == _OFFSET_POINTS:
            usual_s = np.sort(recent)[-4] - recent.min()
            self.tolerance_s = max(_LEAST_TOLERANCE_S, 2 * self._nominal_s, 3 * usual_s)
