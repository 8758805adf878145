"""Runs kernels over channels: argument checks, one array layout, threads, and which channels have a value."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtscreen.core.errors import InputError
from rtscreen.kernels.compiling import jit
from rtscreen.kernels.lanes import greater, lesser

Floats = NDArray[np.float64]
# A float for (samples,) and an array for (channels, samples); a type checker cannot tell which.
PerChannel = Any

_FLOAT64 = np.dtype(np.float64)
# Between these sizes no square overflows or underflows.
_SMALLEST, _LARGEST = 1e-100, 1e100


def per_channel(
    kernel: Callable[..., None], x: ArrayLike, threads: int, shortest: int, *settings: Any
) -> PerChannel:
    """Run ``kernel(rows, values, *settings)``, which sets one value for each row.

    Rows are always read-only, contiguous float64, so that numba compiles one signature, and have at least
    ``shortest`` samples.
    """
    if not is_plain(x):
        x = _converted(x)
    single = x.ndim == 1
    if not single and x.ndim != 2:
        raise InputError(f"The signal has shape {x.shape}. Pass (samples,) or (channels, samples).")
    rows = x[None] if single else x.view()
    rows.setflags(write=False)
    values = np.empty(len(rows))
    if threads != 1:
        threads = min(whole_number("threads", threads, 1), len(rows))
    if rows.shape[1] < shortest:
        values.fill(np.nan)
    elif threads > 1:
        own, *others = zip(np.array_split(rows, threads), np.array_split(values, threads), strict=True)
        helped = [_helpers(os.getpid()).submit(kernel, *share, *settings) for share in others]
        kernel(*own, *settings)
        for share in helped:
            share.result()
    elif len(rows):
        kernel(rows, values, *settings)
    return values.item() if single else values


@cache
def _helpers(_process: int) -> ThreadPoolExecutor:
    """The thread pool of one process. It is kept, since starting a thread costs as much as a kernel."""
    return ThreadPoolExecutor(os.cpu_count(), "kernel")


def is_plain(x: ArrayLike) -> TypeGuard[Floats]:
    """Whether compiled code can read x as it is."""
    return type(x) is np.ndarray and x.dtype is _FLOAT64 and (flags := x.flags).c_contiguous and flags.aligned


def _converted(x: Any) -> Floats:
    try:
        array = np.asarray(x)
    except (ValueError, TypeError) as error:
        raise InputError("The signal is not an array. Pass numbers, as many for each channel.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"The signal holds values of type {array.dtype.name}. Pass real numbers.")
    if hasattr(x, "filled"):  # a masked sample is a missing one
        array = x.astype(np.float64).filled(np.nan)
    return np.require(array, np.float64, ["C", "A", "E"])


def whole_number(name: str, value: Any, least: int, most: int = 2**31) -> int:
    """A setting as an int, or InputError."""
    if type(value) is int and least <= value <= most:  # the usual case, without the slow test below
        return value
    if isinstance(value, Integral) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} is {value!r}. Pass a whole number from {least} to {most}.")


def positive_number(name: str, value: Any) -> float:
    """A setting as a float, or InputError."""
    if isinstance(value, Real) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{name} is {value!r}. Pass a finite number above 0.")


@jit
def usable(row: Floats) -> bool:
    """Whether a channel is finite and not flat."""
    finite, varies = True, False
    for i in range(row.size):
        finite &= abs(row[i]) < _LARGEST
        varies |= abs(row[i] - row[0]) > _SMALLEST
    return finite and varies


@jit
def entropy_bits(weights: Floats) -> float:
    """Shannon entropy of the shares that non-negative weights have in their sum; NaN if that is 0."""
    total = entropy = 0.0
    for i in range(weights.size):
        total += weights[i]
    for i in range(weights.size):
        if weights[i] > 0:
            share = weights[i] / total
            entropy -= share * math.log(share)
    return entropy / math.log(2.0) if total > 0 else math.nan


@jit
def extremes(row: Floats) -> tuple[float, float]:
    """The least and the greatest of finite values."""
    least = greatest = row[0]
    for i in range(row.size):
        least, greatest = lesser(least, row[i]), greater(greatest, row[i])
    return least, greatest
