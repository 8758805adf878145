"""From the push of a window's last sample to its score: 64 channels at 1 kHz, six features on each."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from rtscreen.core.signals import Item
from rtscreen.live.plan import Plan
from rtscreen.live.session import Session
from rtscreen.screening.windows import Window
from rtscreen.streams.lsl import now
from tools.benchmarks import amplifier
from tools.benchmarks.kernels import SIX, antropy_kernels
from tools.benchmarks.rig import (
    SFREQ,
    Line,
    amplifier_eeg,
    compared,
    run,
    six_features,
    timing_model,
    verdict,
)
from tools.benchmarks.timing import duration

WINDOWS, PEER_WINDOWS = 150, 15


def watch_scores(session: Session) -> list[tuple[float, float]]:
    """A list that gains, for each window that is scored, the time of its last sample and the moment of its score."""
    screener, scores = session.analysis.screener, list[tuple[float, float]]()
    push = screener.push

    def timed(item: Item) -> list[tuple[Window, float]]:
        scored = push(item)
        scores.extend((window.end, now()) for window, score in scored if np.isfinite(score))
        return scored

    screener.push = timed  # type: ignore[method-assign]
    return scores


def _peer_score(window: np.ndarray, classifier: Any) -> float:
    """Score a window with antropy, which takes all channels at once for two of the six."""
    peers, batched = antropy_kernels(), {"permutation_entropy", "spectral_entropy"}
    features = [peers[name](window) if name in batched else [peers[name](x) for x in window] for name in SIX]
    return float(classifier.predict_proba(np.reshape(features, (1, -1)))[0, 1])


def _ours(folder: Path, pushes: amplifier.Pushes, classifier: Any) -> list[float]:
    session = Session(
        Plan(stream=amplifier.NAME, model=str(folder / "model"), folder=folder, duration_s=WINDOWS + 14)
    )
    scores = watch_scores(session)
    try:
        session.start()
        session.stopping.wait()
    finally:
        outcome = session.finish()
    if outcome.document["samples_lost"] or len(scores) < WINDOWS - 5:
        raise SystemExit(f"Only {len(scores)} of {WINDOWS} windows were scored. Run it on a quiet machine.")
    screener = session.analysis.screener
    window = np.hstack([second.data for second in screener.windower.recent])
    ours = screener.model.score(screener.windower.features(window)[None])[0]
    np.testing.assert_allclose(ours, _peer_score(window, classifier), atol=1e-5)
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
    with threadpool_limits(1), amplifier.amplifier(names, samples) as pushes:
        before = psutil.cpu_times()
        ours = _ours(folder, pushes, classifier)
        stolen = _stolen_share(before, psutil.cpu_times())
        theirs = _peer(pushes, classifier)
    what, peer = "Last sample to score, 64 channels at 1 kHz", "mne-lsl, antropy, scikit-learn"
    worst = float(np.percentile(ours, 99))
    return [
        compared(f"{what}: median", float(np.median(ours)), peer, float(np.median(theirs)), 25),
        compared("The same: 99th percentile", worst, "the same", float(np.percentile(theirs, 99)), 25),
        ("The same: 99th percentile", duration(worst), "", "", verdict("under 50 ms", worst < 0.05)),
        (
            "Of the processor time wanted meanwhile, kept by the virtual machine's host",
            f"{stolen:.0%}",
            "",
            "",
            "",
        ),
    ]


if __name__ == "__main__":
    raise SystemExit(run(lines))
