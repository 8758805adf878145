"""The power spectrum of SIZE complex samples, for compiled code, which cannot call NumPy's transform.

Pease's form of the FFT: every stage reads the two halves and writes them interleaved, so one loop that
vectorises serves all stages. Frequency k ends up at ``PLACES[k]``, which is k with its bits reversed.
"""

import numpy as np

from rtscreen.kernels.batching import Floats
from rtscreen.kernels.compiling import jit

_STAGES = 8  # even, so that the last one writes to where the first has read
SIZE = 1 << _STAGES
_HALF = SIZE // 2

PLACES = np.array([int(f"{k:0{_STAGES}b}"[::-1], 2) for k in range(SIZE)], dtype=np.int64)
_ANGLES = -2 * np.pi / SIZE * np.array([np.arange(_HALF) >> stage << stage for stage in range(_STAGES)])
TWIDDLES = np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)])


@jit
def add_power(parts: Floats, spare: Floats, twiddles: Floats, power: Floats) -> None:
    """Add the squared spectrum to ``power``. ``parts`` holds the real parts, then the imaginary, and is overwritten."""
    for stage in range(0, _STAGES, 2):
        _butterflies(parts, twiddles[stage], spare)
        _butterflies(spare, twiddles[stage + 1], parts)
    for i in range(SIZE):
        power[i] += parts[i] * parts[i] + parts[SIZE + i] * parts[SIZE + i]


@jit
def _butterflies(source: Floats, twiddles: Floats, target: Floats) -> None:
    """The FFT's butterflies, on flat arrays at constant offsets so the compiler sees that no writes overlap."""
    for i in range(_HALF):
        real, other_real = source[i], source[_HALF + i]
        imaginary, other_imaginary = source[SIZE + i], source[SIZE + _HALF + i]
        real_step, imaginary_step = real - other_real, imaginary - other_imaginary
        cos, sin = twiddles[i], twiddles[_HALF + i]
        target[2 * i] = real + other_real
        target[2 * i + 1] = real_step * cos - imaginary_step * sin
        target[SIZE + 2 * i] = imaginary + other_imaginary
        target[SIZE + 2 * i + 1] = real_step * sin + imaginary_step * cos
