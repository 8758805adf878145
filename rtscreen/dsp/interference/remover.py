"""Looks for steady lines in the last seconds, and subtracts those that it knows from each new second."""

from collections import deque
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from rtscreen.dsp.filters import MAINS_HZ
from rtscreen.dsp.interference.peaks import Peaks
from rtscreen.dsp.interference.waves import Fit, Wave

MEMORY_S = 16
_EARLY_SEARCHES_S, _SEARCH_EVERY_S = (4, 6, 12), 8
_BAND_HZ, _ALPHA_HZ, _TOP_HZ = (1.0, 47.0), (7.0, 13.5), 65.0
_MAINS_STRAYS_HZ, _MAINS_HARMONICS, _MOST_HARMONICS, _MOST_WAVES = 0.6, 31, 64, 6
_SETTLING_STEPS = 3
_LEAST_RMS_UV, _LOWEST_BASE_HZ = 0.5, 0.5
_PEAK, _LEFT_PEAK = 10.0, 30.0  # heights: of what is tried, of what must not stay
# A line's power over what chance gives: to be believed at once, or in three searches running. The mains says
# where its harmonics must lie. Alpha is narrow by nature. Beside a known interference, a mistake costs little.
_MAINS_RATIOS, _OTHER_RATIOS, _ALPHA_RATIOS, _FURTHER_RATIOS = (36, 7), (36, 20), (600, 50), (12, 7)
_HUM_RATIO, _GONE_RATIO = 50.0, 2.5


@dataclass(frozen=True)
class Line:
    """The strongest line of an interference. ``mains_hz`` is None unless it is a harmonic of the mains."""

    hz: float
    rms_uv: float
    mains_hz: float | None


class LineRemover:
    """Takes whole seconds at ``sfreq``, resampled from ``source_sfreq``. Without a line they pass untouched.

    After each, ``line`` is what was subtracted, and ``left`` a strong line that could not be.
    """

    def __init__(self, source_sfreq: float, sfreq: int) -> None:
        self._source_sfreq, self._sfreq = source_sfreq, sfreq
        self.restart()

    def restart(self) -> None:
        self.line: Line | None = None
        self.left: Line | None = None
        self._seconds: deque[np.ndarray] = deque(maxlen=MEMORY_S)
        self._waves: list[Wave] = []
        self._likely: deque[list[float]] = deque([[], []], maxlen=3)  # the lines of the last searches
        self._count, self._found, self._due = 0, False, False
        self._latest: Fit | None = None

    def __call__(self, second: np.ndarray) -> list[np.ndarray]:
        """The second without its lines. Where one has just been found, all the seconds in memory come again."""
        self.search()
        self._seconds.append(second)
        self._count += 1
        found, self._found, self.line, self._latest = self._found, False, None, None
        self._due = bool(len(second)) and (
            self._count in _EARLY_SEARCHES_S or self._count % _SEARCH_EVERY_S == 0
        )
        if not self._waves:
            return [second]
        self._steps, self._weights = self._differences()
        for wave in self._waves:
            wave.advance(len(self._seconds))
        fit = self._latest = self._fit(self._waves)
        self.line = self._strongest(fit)
        if not self._due:
            self._keep_lasting(fit)
        seconds = list(self._seconds) if found else [second]
        return np.split(np.hstack(seconds) - fit.waves(len(seconds)), len(seconds), axis=1)

    def search(self) -> None:
        """Look for new lines, if a search is due. What it finds is subtracted from the next second on.

        The next second calls it first. Calling it earlier, in idle time, has the same outcome and delays no score.
        """
        if self._due:
            self._due = False
            if self._latest is None:
                self._steps, self._weights = self._differences()
            if fit := self._search(self._latest):
                self._keep_lasting(fit)

    def _keep_lasting(self, fit: Fit) -> None:
        lasting = fit.owner[_within(fit.hz, _BAND_HZ) & (fit.ratio > _GONE_RATIO)]
        self._waves = [wave for number, wave in enumerate(self._waves) if number in lasting]

    def _differences(self) -> tuple[np.ndarray, np.ndarray]:
        """The first differences of the last seconds, with artifacts weighed down, and those weights."""
        data = np.hstack(self._seconds)
        steps = np.zeros(data.shape, np.float32)
        (data[:, 1:] - data[:, :-1]).clip(-1e6, 1e6, out=steps[:, 1:], casting="same_kind")
        power = (steps.reshape(len(steps), -1, self._sfreq) ** 2).mean(axis=2)
        excess = (power / (np.median(power, axis=1, keepdims=True) + 1e-3)).mean(axis=0)
        weights = np.repeat(1 / np.maximum(excess / 2, 1), self._sfreq)[1:]
        return steps[:, 1:] * weights, weights

    def _fit(self, waves: list[Wave], steps: int = 1) -> Fit:
        for _ in range(steps):
            fit = Fit(waves, self._steps, self._weights, self._peaks.around)
            fit.follow()
        return fit

    def _search(self, fit: Fit | None) -> Fit | None:
        """Try the mains, then the highest peaks that remain, and keep each wave that proves steady."""
        # Start afresh if wrong guesses from the first seconds fill every place.
        if self.left and len(self._waves) == _MOST_WAVES:
            self._waves, fit = [], None
        self.left = None
        self._likely.append([])
        self._peaks = Peaks(self._steps if fit is None else fit.residual, self._sfreq, _TOP_HZ)
        if not any(wave.mains for wave in self._waves):
            fit = self._try_mains() or fit
        untried = _within(self._peaks.hz, _BAND_HZ)
        for _ in range(_MOST_WAVES):
            peaks = self._peaks
            heights = np.where(untried & (peaks.rms_uv > _LEAST_RMS_UV), peaks.heights, 0)
            hz, rms_uv = peaks.peak_hz(int(heights.argmax())), float(peaks.rms_uv[heights.argmax()])
            if heights.max() < (_PEAK / 2 if self._waves else _PEAK):
                break
            untried &= np.abs(peaks.hz - hz) > 0.3
            if len(self._waves) < _MOST_WAVES and (better := self._try(self._behind(hz))):
                fit = better
            elif heights.max() > _LEFT_PEAK and not _within(hz, _ALPHA_HZ) and self._count >= MEMORY_S:
                self.left = self.left or Line(hz, rms_uv, None)
        return fit

    def _behind(self, peak_hz: float) -> Wave:
        """The wave whose harmonics meet this peak and most others. It may be mains with its hum notched out."""
        bases_hz = peak_hz / np.arange(1, int(peak_hz / _LOWEST_BASE_HZ) + 1)
        waves = [self._wave(hz, min(_MOST_HARMONICS, int(_BAND_HZ[1] / hz)), mains=False) for hz in bases_hz]
        open_to_mains = not _within(peak_hz, _ALPHA_HZ) and not any(wave.mains for wave in self._waves)
        for usual_hz, harmonic, sign in product(MAINS_HZ, range(2, 10), (1, -1)):
            hz = (
                round(harmonic * usual_hz / self._source_sfreq) * self._source_sfreq + sign * peak_hz
            ) / harmonic
            if abs(hz - usual_hz) < _MAINS_STRAYS_HZ and open_to_mains:
                waves.append(self._wave(hz, _MAINS_HARMONICS, mains=True))
        return max(waves, key=lambda wave: self._peaks.teeth(wave.lines_hz) - wave.mains)

    def _wave(self, hz: float, count: int, mains: bool) -> Wave:
        top_hz = min(_TOP_HZ, self._sfreq / 2)
        return Wave.at(hz, len(self._seconds), self._source_sfreq, count, top_hz, mains)

    def _try_mains(self) -> Fit | None:
        """Try the hum at 50 or 60 Hz. Where both show, one is an alias, and the true one explains more."""
        peaks, waves = self._peaks, []
        for usual_hz in MAINS_HZ:
            hum = np.where(np.abs(peaks.hz - usual_hz) < _MAINS_STRAYS_HZ, peaks.heights, 0)
            wave = self._wave(peaks.peak_hz(int(hum.argmax())), _MAINS_HARMONICS, mains=True)
            if hum.max() > _PEAK and len(wave.harmonics) > 1:
                alone = replace(wave, harmonics=wave.harmonics[:1], folds_hz=wave.folds_hz[:1])
                self._fit([alone], _SETTLING_STEPS)
                waves.append(replace(wave, phases=alone.phases))
        if len(waves) > 1:
            waves.sort(key=lambda wave: float(self._fit([wave], _SETTLING_STEPS).residual.var()))
        return self._try(waves[0]) if waves else None

    def _try(self, wave: Wave) -> Fit | None:
        """Keep ``wave`` if one of its harmonics is a steady line in the EEG's band, and return the new fit."""
        waves, own = [*self._waves, wave], slice(-len(wave.harmonics), None)
        fit = self._fit(waves)
        if not (_within(fit.hz, _BAND_HZ) & (fit.ratio > _MAINS_RATIOS[1]))[own].any():
            return None
        fit = self._fit(waves, _SETTLING_STEPS)
        rest, hz = Peaks(fit.residual, self._sfreq, _TOP_HZ), fit.hz[own]
        # A rhythm of the brain waxes and wanes, and so leaves power beside the fitted line.
        ratios = (fit.power[own] / rest.beside(hz)).mean(axis=1)
        ratios *= _within(hz, _BAND_HZ) & (fit.rms_uv[own] > _LEAST_RMS_UV)
        hums = wave.mains and fit.ratio[own][0] > _HUM_RATIO
        usual = _MAINS_RATIOS if hums else _FURTHER_RATIOS if self._waves else _OTHER_RATIOS
        sure, likely = np.where(_within(hz, _ALPHA_HZ)[:, None] & (not hums), _ALPHA_RATIOS, usual).T
        # Harmonics of the mains wander, so they are known again by their number.
        names = (-wave.harmonics if wave.mains else hz)[ratios > likely].tolist()
        self._likely[-1] += names
        lasted = any(
            all(any(abs(name - old) < 0.03 for old in one) for one in self._likely) for name in names
        )
        if not ((ratios > sure).any() or (lasted and self._count >= MEMORY_S)):
            return None
        self._waves, self._peaks, self._found = waves, rest, True
        return fit

    def _strongest(self, fit: Fit) -> Line:
        """The largest line in µV, of those that stand out from the EEG."""
        mains = np.array([wave.mains for wave in self._waves])[fit.owner]
        clear = (
            np.minimum(fit.ratio / np.where(mains, 8, np.where(_within(fit.hz, _ALPHA_HZ), 100, 20)), 1) ** 2
        )
        at = int(np.where(_within(fit.hz, _BAND_HZ), fit.rms_uv * clear, -1).argmax())
        wave = self._waves[fit.owner[at]]
        return Line(float(fit.hz[at]), float(fit.rms_uv[at]), wave.hz if wave.mains else None)


def _within(hz: np.ndarray | float, band_hz: tuple[float, float]) -> np.ndarray:
    return np.logical_and(hz >= band_hz[0], hz <= band_hz[1])
