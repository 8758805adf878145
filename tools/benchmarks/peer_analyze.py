"""A bundled model's features of a recording, as a script of MNE and antropy would compute them.

    python peer_analyze.py RECORDING.edf MODEL.json

It prints the median of each feature over 15 s windows, one a second. It imports nothing of rtscreen.
"""

import json
import sys
from pathlib import Path

import antropy
import mne
import numpy as np
from scipy.signal import iirnotch, sosfilt, welch

MEASURES = {
    "permutation_entropy": lambda x: antropy.perm_entropy(x, normalize=True),
    "sample_entropy": antropy.sample_entropy,
    "svd_entropy": lambda x: antropy.svd_entropy(x, normalize=True),
    "spectral_entropy": lambda x: antropy.spectral_entropy(x, 200, "welch", normalize=True),
    "dfa": antropy.detrended_fluctuation,
    "higuchi": antropy.higuchi_fd,
}
DELAY = 21  # samples, of rtscreen's causal resampler at 256 Hz: with it, both sides have the same windows
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}


def features(window: np.ndarray, electrodes: list[str]) -> dict[str, float]:
    hz, density = welch(window, 200, nperseg=400)
    powers = {
        band: np.trapezoid(density[:, (hz >= low) & (hz <= high)], dx=0.5)
        for band, (low, high) in BANDS_HZ.items()
    }
    measures = {f"power/relative_{band}": power / sum(powers.values()) for band, power in powers.items()}
    measures |= {f"complexity/{name}": [measure(x) for x in window] for name, measure in MEASURES.items()}
    return {
        f"{name}/{electrode}": row[at]
        for name, row in measures.items()
        for at, electrode in enumerate(electrodes)
    }


def main(recording: str, model: str) -> None:
    inputs = json.loads(Path(model).read_text(encoding="utf-8"))["inputs"]
    mne.set_log_level("error")
    raw = mne.io.read_raw_edf(recording, preload=True)
    raw.apply_function(lambda x: np.pad(x, (DELAY, 0), "edge")[:-DELAY]).resample(200)
    if absent := [name for name in inputs["channels"] if name not in raw.ch_names]:
        raw.add_reference_channels(absent).info["bads"] = absent
        raw.set_montage("spherical_1005").interpolate_bads(origin=(0, 0, 0))
    design = {"order": inputs["filter_order"], "ftype": "butter", "output": "sos"}
    low, high = inputs["band_hz"]
    for band in ((low, None), (None, high)):
        raw.filter(*band, method="iir", iir_params=design, phase="forward")
    notches = np.array([np.concatenate(iirnotch(hz, 25, 200)) for hz in (50, 50, 60, 60)])
    raw.apply_function(lambda x: sosfilt(notches, x))
    data = raw.get_data(inputs["channels"], units="uV")
    if inputs["reference"] == "average":
        data -= data.mean(axis=0)
    windows = [
        features(data[:, at : at + 3000], inputs["channels"]) for at in range(0, raw.n_times - 2999, 200)
    ]
    print(json.dumps([np.median([window[name] for window in windows]) for name in inputs["features"]]))


if __name__ == "__main__":
    main(*sys.argv[1:])
