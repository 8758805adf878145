"""The kernels against antropy and mne-features, on real EEG, one thread each.

    python -m tools.benchmarks.kernels DATA_FOLDER

DATA_FOLDER holds ``husm/*_EC.edf``. The exit status is 1 if a target is missed or a hot loop is scalar.
"""

import argparse
import os
import re
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

from rtscreen import kernels
from rtscreen.kernels import batching, fluctuation, fourier, fractal, histograms, matching, ranking, spectra
from rtscreen.kernels.batching import Floats
from tools.benchmarks.timing import best_cpu_s, duration, markdown_table

Kernel = Callable[..., Any]

SFREQ = 200
LENGTHS = (200, 3_000, 30_000)
SIX = (
    "permutation_entropy",
    "sample_entropy",
    "svd_entropy",
    "spectral_entropy",
    "detrended_fluctuation",
    "higuchi_fd",
)
# mne-features takes the SD with n − 1, drops the last step of Higuchi's curves, and leaves 0 Hz out of the
# spectral sum. These do the same work as ours, for a slightly different number, so only their time is compared.
DEFINED_OTHERWISE = {"sample_entropy", "approximate_entropy", "higuchi_fd", "spectral_entropy"}
# Each hot loop, and the LLVM instruction that must work on vectors in it.
HOT_LOOPS = (
    ("Template matching", matching.count_matches, "icmp"),
    ("Neighbour search", ranking.neighbour_ranks, "fcmp"),
    ("Ordinal patterns", histograms._count_triples, "fcmp"),
    ("Curve length", fractal._distance, "fadd"),
    ("Gram matrix", spectra._dot, "fmul"),
    ("Welch taper", spectra._taper, "fmul"),
    ("FFT butterflies", fourier._butterflies, "fmul"),
    ("DFA centring", fluctuation._centre, "fadd"),
    ("DFA boxes", fluctuation._explained, "fmul"),
    ("Extremes", batching.extremes, "call"),
    ("Finite and not flat", batching.usable, "fcmp"),
)


@dataclass(frozen=True)
class Row:
    """One comparison. Times are processor seconds; the target is the least speed-up that will do."""

    what: str
    ours_s: float
    peer: str
    peer_s: float
    target: float

    @property
    def speedup(self) -> float:
        return self.peer_s / self.ours_s

    @property
    def met(self) -> bool:
        return self.speedup > self.target


def load_eeg(folder: Path, channels: int, samples: int) -> Floats:
    """Load real EEG, ``(channels, samples)`` in µV at 200 Hz and 1–40 Hz: 19 electrodes of the first recordings."""
    import mne

    found: list[Floats] = []
    for path in sorted(folder.glob("husm/*_EC.edf")):
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error").pick(range(19))
        signal = raw.filter(1, 40, verbose="error").resample(SFREQ, verbose="error").get_data() * 1e6
        if signal.shape[1] >= samples:
            start = (signal.shape[1] - samples) // 2  # away from the filter's edges
            found.extend(signal[:, start : start + samples])
        if len(found) >= channels:
            return np.array(found[:channels])
    raise SystemExit(f"{folder} has too little EEG in husm/*_EC.edf. Pass the folder that holds husm.")


def antropy_kernels() -> dict[str, Kernel]:
    """antropy's version of each kernel, for one channel."""
    import antropy

    return {
        "sample_entropy": antropy.sample_entropy,
        "approximate_entropy": antropy.app_entropy,
        "permutation_entropy": partial(antropy.perm_entropy, normalize=True),
        "svd_entropy": partial(antropy.svd_entropy, normalize=True),
        "spectral_entropy": partial(antropy.spectral_entropy, sf=SFREQ, method="welch", normalize=True),
        "detrended_fluctuation": antropy.detrended_fluctuation,
        "higuchi_fd": antropy.higuchi_fd,
        "katz_fd": antropy.katz_fd,
        "lempel_ziv": lambda x: antropy.lziv_complexity(x > np.median(x), normalize=True),
    }


def _mne_features_kernels() -> dict[str, Kernel]:
    """mne-features' version of each kernel, for ``(channels, samples)``."""
    from mne_features import univariate

    return {
        "sample_entropy": univariate.compute_samp_entropy,
        "approximate_entropy": univariate.compute_app_entropy,
        "svd_entropy": lambda x: univariate.compute_svd_entropy(x, tau=1, emb=3) / np.log2(3),
        "spectral_entropy": partial(univariate.compute_spect_entropy, SFREQ),
        "higuchi_fd": univariate.compute_higuchi_fd,
        "katz_fd": univariate.compute_katz_fd,
    }


def _ours(name: str) -> Kernel:
    kernel = getattr(kernels, name)
    return partial(kernel, sfreq=SFREQ) if name == "spectral_entropy" else kernel


def _require_equal(what: str, ours: Any, theirs: Any) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6, equal_nan=False, err_msg=what)


def _six_features(eeg: Floats) -> Row:
    peers = antropy_kernels()
    batched = {"permutation_entropy", "spectral_entropy"}  # antropy takes all channels at once for these

    def ours() -> list[Any]:
        return [_ours(name)(eeg) for name in SIX]

    def theirs() -> list[Any]:
        return [peers[name](eeg) if name in batched else [peers[name](x) for x in eeg] for name in SIX]

    _require_equal("six features", ours(), theirs())
    times = best_cpu_s({"ours": ours, "antropy": theirs})
    return Row(f"Six features, {len(eeg)} × {eeg.shape[1]:,}", times["ours"], "antropy", times["antropy"], 60)


def _one_kernel(name: str, x: Floats) -> Row:
    calls = {"ours": partial(_ours(name), x), "antropy": partial(antropy_kernels()[name], x)}
    _require_equal(name, calls["ours"](), calls["antropy"]())
    other = _mne_features_kernels().get(name)
    # Its SVD builds a samples × samples matrix, which at 30,000 samples takes minutes and 14 GB.
    if other and not (name == "svd_entropy" and x.size > 3_000):
        calls["mne-features"] = partial(other, x[None])
        if name not in DEFINED_OTHERWISE:
            _require_equal(name, calls["ours"](), calls["mne-features"]())
    times = best_cpu_s(calls, rounds=5 if x.size <= 3_000 else 3)
    ours_s = times.pop("ours")
    peer = min(times, key=times.__getitem__)
    return Row(f"`{name}`, {x.size:,}", ours_s, peer, times[peer], 1)


def rows(eeg: Floats) -> list[Row]:
    """The six features, then each kernel that has a peer, on one channel of each length."""
    each = [_one_kernel(name, eeg.ravel()[:n].copy()) for name in antropy_kernels() for n in LENGTHS]
    return [_six_features(eeg[:, :3_000].copy()), *each]


def thread_scaling(eeg: Floats, threads: int) -> tuple[str, str, str, str]:
    """The six features by the wall clock, on one thread and on several in turn: medians of 30 rounds."""

    def six(count: int) -> list[Any]:
        return [_ours(name)(eeg, threads=count) for name in SIX]

    rounds = [[timeit.timeit(partial(six, count), number=1) for count in (1, threads)] for _ in range(30)]
    one_s, several_s = np.median(rounds, axis=0)
    return f"{len(eeg)} × {eeg.shape[1]:,}", duration(one_s), duration(several_s), f"{one_s / several_s:.1f}×"


def vector_types() -> dict[str, str | None]:
    """The widest vector in each hot loop's optimised LLVM code, or None if the loop is scalar."""
    signal, scratch = np.random.default_rng(0).standard_normal(300), np.empty(300)
    signal.setflags(write=False)
    indices, table = np.zeros(300, np.uint32), np.zeros((3, 332, 4), np.uint16)
    arguments: dict[Any, tuple[Any, ...]] = {
        matching.count_matches: (table, indices, indices, True, table[0]),
        ranking.neighbour_ranks: (scratch, 1.0),
        histograms._count_triples: (signal, 1, scratch),
        fractal._distance: (signal, 1),
        spectra._dot: (signal, signal, 0, 300),
        spectra._taper: (signal, scratch, scratch),
        fourier._butterflies: (scratch, scratch, scratch),
        fluctuation._explained: (scratch[None], scratch[None], 4),
    }
    return {name: _widest(loop, arguments.get(loop, (signal,)), word) for name, loop, word in HOT_LOOPS}


def _widest(loop: Any, arguments: tuple[Any, ...], instruction: str) -> str | None:
    fresh = numba.jit(**loop.targetoptions)(loop.py_func)  # code from the cache cannot be inspected
    signature = tuple(map(numba.typeof, arguments))
    fresh.compile(signature)
    own_body = fresh.inspect_llvm(signature).split("\ndefine ")[1].split("\n}")[0]
    found = re.findall(rf"= (?:tail )?{instruction} [a-z ]*<(\d+) x (\w+)>", own_body)
    return " × ".join(max(found, key=lambda vector: int(vector[0]))) if found else None


def table(results: list[Row]) -> str:
    cells = [
        (
            row.what,
            duration(row.ours_s),
            f"{duration(row.peer_s)} ({row.peer})",
            f"{row.speedup:.1f}×",
            f"{row.target:g}×, {'met' if row.met else 'MISSED'}",
        )
        for row in results
    ]
    return markdown_table(("Kernel, samples", "rtscreen", "Faster peer", "Speed-up", "Target"), cells)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    eeg = load_eeg(parser.parse_args().data_folder, 64, max(LENGTHS) // 2)  # the longest joins two channels
    results, vectors = rows(eeg), vector_types()
    print(table(results), end="\n\n")
    cores = os.cpu_count() or 1
    scaling = [thread_scaling(part, cores) for part in (eeg[:, :3_000].copy(), eeg)]
    print(markdown_table(("Six features", "One thread", f"{cores} threads", "Speed-up"), scaling), end="\n\n")
    print(
        markdown_table(("Hot loop", "Vector"), [(name, kind or "SCALAR") for name, kind in vectors.items()])
    )
    return 0 if all(row.met for row in results) and all(vectors.values()) else 1


if __name__ == "__main__":
    raise SystemExit(main())
