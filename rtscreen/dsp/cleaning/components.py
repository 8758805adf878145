"""Independent components of EEG, and rules that tell those of the eyes and of muscles."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.decomposition import fastica
from sklearn.exceptions import ConvergenceWarning

from rtscreen.core.errors import InputError
from rtscreen.core.positions import known_positions, positions
from rtscreen.dsp.cleaning.subspace import spanned

_LEAST_ELECTRODES = 8
_EYE_ELECTRODES = ("Fp1", "Fp2", "F7", "F8")
_RIM_HEIGHT = 0.6  # eyes and muscles are strongest below this, on a head of radius 1
_EYE_UV, _EYE_SLOW_SHARE, _EYE_FRONT_TO_BACK = 50.0, 0.6, 4.0
_MUSCLE_FAST_TO_SLOW, _MUSCLE_FOCUS = 0.8, 0.6


def check_montage(ch_names: tuple[str, ...], step: str) -> None:
    forward = positions(name for name in ch_names if name in known_positions())[:, 1]
    if len(forward) < _LEAST_ELECTRODES or forward.max() < 0.5 or np.count_nonzero(forward < -0.2) < 2:
        raise InputError(
            f"The cleaning step {step} tells eyes from brain by their maps, so it needs at least {_LEAST_ELECTRODES} "
            "electrodes at known positions, from the forehead to the back of the head. Use asr instead."
        )


@dataclass(frozen=True)
class Components:
    """An ICA result. ``unmixing``, ``(components, channels)``, gives sources of variance 1; ``mixing`` undoes it."""

    unmixing: np.ndarray
    mixing: np.ndarray
    eyes: list[int]
    muscles: list[int]


def decompose(data: np.ndarray, ch_names: tuple[str, ...], sfreq: float, most: int) -> Components:
    """FastICA of finite ``(channels, samples)``, in at most ``most`` dimensions and never more than it spans."""
    centred = data - data.mean(axis=1, keepdims=True)
    variances, directions = spanned(centred @ centred.T / data.shape[1])
    sizes, directions = np.sqrt(variances[-most:]), directions[:, -most:]
    if len(sizes) < 2:
        return Components(np.empty((0, len(data))), np.empty((len(data), 0)), [], [])
    whitening = (directions / sizes).T
    # Four times as fast, and as good: neighbouring samples repeat each other.
    white = (whitening @ centred[:, ::2]).T.astype(np.float32)
    with warnings.catch_warnings():
        # Near-Gaussian brain components may turn for ever; artifacts, far from Gaussian, settle first.
        warnings.simplefilter("ignore", ConvergenceWarning)
        rotation = fastica(white, whiten=False, max_iter=100, random_state=0)[1]
    unmixing, mixing = rotation @ whitening, directions * sizes @ rotation.T
    rows = [row for row, name in enumerate(ch_names) if name in known_positions()]
    places, sources = positions(ch_names[row] for row in rows), unmixing @ centred
    pairs = list(enumerate(zip(mixing[rows].T, sources, strict=True)))
    eyes = [index for index, (pattern, source) in pairs if _is_eye(pattern, source, places, sfreq)]
    muscles = [index for index, (pattern, source) in pairs if _is_muscle(pattern, source, places, sfreq)]
    return Components(unmixing, mixing, eyes, [index for index in muscles if index not in eyes])


def _power(source: np.ndarray, sfreq: float, *bands_hz: tuple[float, float]) -> list[np.ndarray]:
    hz, power = np.fft.rfftfreq(len(source), 1 / sfreq), np.abs(np.fft.rfft(source)) ** 2
    return [power[(hz >= low) & (hz < high)] for low, high in bands_hz]


def _is_eye(pattern: np.ndarray, source: np.ndarray, places: np.ndarray, sfreq: float) -> bool:
    """Whether a component is ocular: strongest beside the eyes, weak at the back, slow, and at times large."""
    back = places[:, 1] < -0.2
    field = np.abs(pattern - np.median(pattern[back]))  # the same under any reference
    beside_eyes = (places[:, 1] > 0.5) & (places[:, 2] < _RIM_HEIGHT)
    beside_eyes[(positions(_EYE_ELECTRODES) @ places.T).argmax(axis=1)] = True
    slow, whole = _power(source, sfreq, (0, 8), (0, sfreq))
    return bool(
        beside_eyes[field.argmax()]
        and field.max() > _EYE_FRONT_TO_BACK * np.sqrt(np.mean(field[back] ** 2))
        and slow.sum() > _EYE_SLOW_SHARE * whole.sum()
        and field.max() * np.quantile(np.abs(source), 0.998) > _EYE_UV
    )


def _is_muscle(pattern: np.ndarray, source: np.ndarray, places: np.ndarray, sfreq: float) -> bool:
    """Whether a component is muscle: at a few electrodes of the rim, with a spectrum that does not fall."""
    energy = (pattern - np.median(pattern)) ** 2
    fast, slow = _power(source, sfreq, (20, 40), (4, 13))
    return bool(
        places[energy.argmax(), 2] < _RIM_HEIGHT
        and np.sort(energy)[-max(2, len(energy) // 10) :].sum() > _MUSCLE_FOCUS * energy.sum()
        and fast.mean() > _MUSCLE_FAST_TO_SLOW * slow.mean()
    )
