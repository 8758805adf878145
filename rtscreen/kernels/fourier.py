"""The power spectrum of SIZE complex samples, for compiled code, which cannot call NumPy's transform.

Pease's form of the FFT, in radix 4: every stage reads the four quarters and writes them interleaved, so one loop
that vectorises serves all stages. Frequency k ends up at ``PLACES[k]``, which is k with its base-4 digits reversed.
"""

import numpy as np

from rtscreen.kernels.batching import Floats
from rtscreen.kernels.compiling import jit

_STAGES = 4  # even, so that the last one writes to where the first has read
SIZE = 4**_STAGES
_PART = SIZE // 4

PLACES = np.array([int(np.base_repr(k, 4).zfill(_STAGES)[::-1], 4) for k in range(SIZE)], dtype=np.int64)
_STEPS = np.array([np.arange(_PART) // 4**stage * 4**stage for stage in range(_STAGES)])
TWIDDLES = np.hstack(
    [part(-2 * np.pi / SIZE * turn * _STEPS) for turn in (1, 2, 3) for part in (np.cos, np.sin)]
)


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
    for i in range(_PART):
        a, b = _at(source, i), _at(source, _PART + i)
        c, d = _at(source, 2 * _PART + i), _at(source, 3 * _PART + i)
        turned = complex((b - d).imag, (d - b).real)
        _put(target, 4 * i, (a + c) + (b + d))
        _put(target, 4 * i + 1, ((a - c) + turned) * complex(twiddles[i], twiddles[_PART + i]))
        _put(
            target, 4 * i + 2, ((a + c) - (b + d)) * complex(twiddles[2 * _PART + i], twiddles[3 * _PART + i])
        )
        _put(
            target, 4 * i + 3, ((a - c) - turned) * complex(twiddles[4 * _PART + i], twiddles[5 * _PART + i])
        )


@jit
def _at(parts: Floats, i: int) -> complex:
    return complex(parts[np.uint64(i)], parts[np.uint64(SIZE + i)])


@jit
def _put(parts: Floats, i: int, value: complex) -> None:
    parts[np.uint64(i)], parts[np.uint64(SIZE + i)] = value.real, value.imag
