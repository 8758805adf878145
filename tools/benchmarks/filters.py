"""The streaming band-pass and notches against ``scipy.signal.sosfilt`` with the same sections."""

from pathlib import Path

import numpy as np
from scipy.signal import sosfilt, sosfilt_zi

from rtscreen.dsp.filters import Filter
from tools.benchmarks.rig import SFREQ, Line, amplifier_eeg, compared, run
from tools.benchmarks.timing import best_cpu_s


def lines(data: Path, _: Path) -> list[Line]:
    samples = amplifier_eeg(data)[1][:, : 10 * SFREQ].astype(np.float64)
    chunks = [chunk.copy() for chunk in np.split(samples, 1000, axis=1)]
    band = Filter(1, 40, SFREQ)
    at_rest = sosfilt_zi(band.sos)[:, None, :] * samples[None, :, :1]

    def ours() -> list[np.ndarray]:
        band.restart()
        return [band(chunk) for chunk in chunks]

    def theirs() -> list[np.ndarray]:
        state, filtered = at_rest, []
        for chunk in chunks:
            out, state = sosfilt(band.sos, chunk, zi=state)
            filtered.append(out)
        return filtered

    np.testing.assert_allclose(ours(), theirs(), atol=1e-6)
    ours_s, peer_s = (s / len(chunks) for s in best_cpu_s({"ours": ours, "scipy": theirs}).values())
    return [compared("Band-pass and notches, 64 channels, one 10 ms chunk", ours_s, "sosfilt", peer_s)]


if __name__ == "__main__":
    run(lines)
