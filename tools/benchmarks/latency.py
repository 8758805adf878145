"""From the push of a window's last sample to its score: 64 channels at 1 kHz, six features on each."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from rtscreen.core.channels import identify
from rtscreen.core.signals import Chunk, Layout
from rtscreen.screening.screener import Screener
from rtscreen.streams.lsl import now
from tools.benchmarks import amplifier, release
from tools.benchmarks.kernels import SIX, antropy_kernels
from tools.benchmarks.rig import SFREQ, Line, alone, amplifier_eeg, compared, run, six_features, timing_model

ROUNDS, WINDOWS, PEER_WINDOWS = 2, 75, 15


def _peer_score(window: np.ndarray, classifier: Any) -> float:
    """Score a window with antropy, which takes all channels at once for two of the six."""
    peers, batched = antropy_kernels(), {"permutation_entropy", "spectral_entropy"}
    features = [peers[name](window) if name in batched else [peers[name](x) for x in window] for name in SIX]
    return float(classifier.predict_proba(np.reshape(features, (1, -1)))[0, 1])


def _require_equal_scores(model: Path, names: tuple[str, ...], samples: np.ndarray, classifier: Any) -> None:
    chunk = Chunk(samples[:, : 15 * SFREQ], np.arange(15 * SFREQ) / SFREQ)
    [(window, score)] = Screener(Layout(SFREQ, identify(names)), model).push(chunk)
    np.testing.assert_allclose(score, _peer_score(window.signal.data, classifier), atol=1e-5)


def _delays_s(version: release.Version, folder: Path, pushes: amplifier.Pushes) -> list[float]:
    session = f"--stream={amplifier.NAME}", f"--model={folder / 'model'}", f"--duration={WINDOWS + 14}"
    version.output(release.PROBE, "scores", folder / "scores.npy", "live", "--no-display", *session)
    if len(scores := np.load(folder / "scores.npy")) < WINDOWS - 2:
        raise SystemExit(f"Only {len(scores)} of {WINDOWS} windows were scored. Run it on a quiet machine.")
    return [moment - pushes.moment_of(end) for end, moment in scores]


def _peer(pushes: amplifier.Pushes, classifier: Any) -> list[float]:
    """Time the peer pipeline. It cannot score a window every second, so each is timed from idle."""
    from mne_lsl.stream import StreamLSL

    stream = StreamLSL(15, name=amplifier.NAME).connect(acquisition_delay=0.001)
    try:
        stream.filter(1, 40, verbose="error").notch_filter(50, verbose="error").notch_filter(
            60, verbose="error"
        )
        time.sleep(16)
        delays = []
        for _ in range(PEER_WINDOWS):
            stream.get_data(0.01)
            while not stream.n_new_samples:
                time.sleep(0.001)
            samples, stamps = stream.get_data()
            _peer_score(np.ascontiguousarray(samples[:, :: SFREQ // 200], dtype=np.float64), classifier)
            delays.append(now() - pushes.moment_of(stamps[-1]))
            time.sleep(0.5)
    finally:
        stream.disconnect()
    return delays


def _stolen_share(before: Any, after: Any) -> float:
    """The share of processor time that a virtual machine's host kept. Only Linux counts it."""
    stolen, user, system = (
        getattr(after, kind, 0.0) - getattr(before, kind, 0.0) for kind in ("steal", "user", "system")
    )
    return stolen / (stolen + user + system)


def lines(data: Path, folder: Path) -> list[Line]:
    names, samples = amplifier_eeg(data)
    classifier = timing_model(folder / "model", six_features(names))
    _require_equal_scores(folder / "model", names, samples, classifier)
    with threadpool_limits(1), amplifier.amplifier(names, samples) as pushes:
        before = psutil.cpu_times()
        ours, earlier = release.in_turn(ROUNDS, lambda version: _delays_s(version, folder, pushes))
        stolen = _stolen_share(before, psutil.cpu_times())
        peer = _peer(pushes, classifier)
    others = {release.NAME: np.concatenate(earlier).tolist(), "mne-lsl, antropy, scikit-learn": peer}
    found = []
    for what, rank in (("median", 50), ("99th percentile", 99)):
        for name, theirs in others.items():
            ours_s, other_s = (
                float(np.percentile(delays_s, rank)) for delays_s in (np.concatenate(ours), theirs)
            )
            found.append(
                compared(f"Last sample to score, 64 channels at 1 kHz: {what}", ours_s, name, other_s)
            )
    return [*found, alone("Processor time kept by the virtual machine's host meanwhile", f"{stolen:.0%}")]


if __name__ == "__main__":
    run(lines)
