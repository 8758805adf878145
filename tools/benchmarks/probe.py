"""Runs inside either version of rtscreen, for the benchmarks that compare them. It imports nothing from ``tools``.

``probe.py features EEG.npy`` prints the six features, then their processor time for each line of input.
``probe.py scores OUT.npy ARGUMENT...`` runs that command, and saves each window's end and the moment of its score.
"""

import atexit
import sys
import time
from typing import Any

import numpy as np


def features(path: str) -> None:
    from rtscreen import kernels as k

    def six() -> list[float]:
        entropies = (
            k.permutation_entropy(x),
            k.sample_entropy(x),
            k.svd_entropy(x),
            k.spectral_entropy(x, 200),
        )
        return np.concatenate([*entropies, k.detrended_fluctuation(x), k.higuchi_fd(x)]).tolist()

    x = np.load(path)
    print(six(), flush=True)
    for _ in sys.stdin:
        began = time.process_time()
        for _ in range(10):
            six()
        print((time.process_time() - began) / 10, flush=True)


def scores(path: str, *arguments: str) -> None:
    from rtscreen.cli.app import main
    from rtscreen.screening.screener import Screener
    from rtscreen.streams.lsl import now

    push, moments = Screener.push, list[tuple[float, float]]()

    def timed(screener: Screener, item: Any) -> Any:
        scored = push(screener, item)
        moments.extend((window.end, now()) for window, score in scored if np.isfinite(score))
        return scored

    Screener.push = timed  # type: ignore[method-assign,assignment]
    atexit.register(lambda: np.save(path, moments))
    sys.argv[1:] = arguments
    main()


if __name__ == "__main__":
    {"features": features, "scores": scores}[sys.argv[1]](*sys.argv[2:])  # type: ignore[operator]
