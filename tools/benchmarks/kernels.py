"""The kernels against the release, antropy and mne-features, on real EEG, one thread each.

It fails if values differ, or if a hot loop does not vectorise.
"""

import json
import os
import re
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

from rtscreen import kernels
from rtscreen.kernels import batching, fluctuation, fourier, fractal, histograms, matching, ranking, spectra
from rtscreen.kernels.batching import Floats
from tools.benchmarks import release
from tools.benchmarks.rig import Line, alone, compared, run
from tools.benchmarks.timing import best_cpu_s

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


def _title(eeg: Floats) -> str:
    return f"Six features, {len(eeg)} × {eeg.shape[1]:,} samples"


def _against_release(eeg: Floats, folder: Path) -> Line:
    np.save(folder / "eeg.npy", eeg)
    probes = {one: one.start(release.PROBE, "features", folder / "eeg.npy") for one in release.versions()}

    def answer(version: release.Version) -> Any:
        print(file=probes[version].stdin, flush=True)
        return json.loads(next(iter(probes[version].stdout or ())))

    (values, *ours_s), (earlier_values, *earlier_s) = release.in_turn(31, answer)
    for probe in probes.values():
        probe.communicate()
    np.testing.assert_allclose(values, earlier_values, rtol=1e-9)
    return compared(_title(eeg), float(np.median(ours_s)), release.NAME, float(np.median(earlier_s)))


def _six_features(eeg: Floats) -> Line:
    peers = antropy_kernels()
    batched = {"permutation_entropy", "spectral_entropy"}  # antropy takes all channels at once for these

    def ours() -> list[Any]:
        return [_ours(name)(eeg) for name in SIX]

    def theirs() -> list[Any]:
        return [peers[name](eeg) if name in batched else [peers[name](x) for x in eeg] for name in SIX]

    _require_equal("six features", ours(), theirs())
    times = best_cpu_s({"ours": ours, "antropy": theirs})
    return compared(_title(eeg), times["ours"], "antropy", times["antropy"])


def _one_kernel(name: str, x: Floats) -> Line:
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
    return compared(f"`{name}`, {x.size:,} samples", ours_s, peer, times[peer])


def _thread_scaling(eeg: Floats, threads: int) -> Line:
    """The six features by the wall clock, on one thread and on several in turn: medians of 30 rounds."""

    def six(count: int) -> list[Any]:
        return [_ours(name)(eeg, threads=count) for name in SIX]

    rounds = [[timeit.timeit(partial(six, count), number=1) for count in (1, threads)] for _ in range(30)]
    one_s, several_s = np.median(rounds, axis=0)
    return compared(f"{_title(eeg)}, {threads} threads", several_s, "one thread", one_s)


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


def lines(data: Path, folder: Path) -> list[Line]:
    eeg = load_eeg(data, 64, max(LENGTHS) // 2)  # the longest joins two channels
    window, vectors = eeg[:, :3_000].copy(), vector_types()
    if scalar := [name for name, kind in vectors.items() if not kind]:
        raise SystemExit(f"These loops do not vectorise: {', '.join(scalar)}.")
    return [
        _against_release(window, folder),
        _six_features(window),
        *(_one_kernel(name, eeg.ravel()[:n].copy()) for name in antropy_kernels() for n in LENGTHS),
        *(_thread_scaling(part, os.cpu_count() or 1) for part in (window, eeg)),
        *(alone(f"Vector in the loop: {name}", str(kind)) for name, kind in vectors.items()),
    ]


if __name__ == "__main__":
    run(lines)
