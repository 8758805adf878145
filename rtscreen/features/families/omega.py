"""Omega complexity: how many independent sources the channels amount to, from 1 up (Zhao et al. 2022)."""

import numpy as np

from rtscreen.features.families import BaseTally
from rtscreen.features.places import absent, rows_of
from rtscreen.features.spectra import CrossSpectra

_BANDS_HZ = {
    "delta": (1, 3.5),
    "theta": (4, 7.5),
    "alpha1": (8, 10),
    "alpha2": (11, 13),
    "beta1": (13, 20),
    "beta2": (20, 30),
    "gamma": (30, 45),
}
_REGIONS = {
    "anterior": ("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"),
    "posterior": ("P7", "P8", "P3", "P4", "Pz", "O1", "O2"),
}


def why_unsupported(ch_names: tuple[str, ...]) -> str | None:
    return (
        None
        if len(ch_names) >= 2
        else "Omega complexity needs at least two channels. Record more electrodes."
    )


def caveat(ch_names: tuple[str, ...]) -> str | None:
    missing = {region: absent(names, ch_names) for region, names in _REGIONS.items()}
    reasons = [f"There is no {region} omega without {names}." for region, names in missing.items() if names]
    return " ".join(reasons) or None


def _omega(matrices: np.ndarray) -> float:
    """The mean over ``(frequencies, channels, channels)`` of exp(entropy of the eigenvalues' shares)."""
    if not np.isfinite(matrices).all():
        return np.nan
    eigenvalues = np.linalg.eigvalsh(matrices).clip(0)
    shares = eigenvalues / eigenvalues.sum(axis=1, keepdims=True)
    return float(np.exp(-(shares * np.log(shares.clip(1e-300))).sum(axis=1)).mean())


class Tally(BaseTally):
    def start(self) -> None:
        self._places = {"global": list(range(len(self.ch_names)))} | {
            region: rows_of(names, self.ch_names)
            for region, names in _REGIONS.items()
            if not absent(names, self.ch_names)
        }
        self._spectra = CrossSpectra(self.sfreq)

    def add(self, data: np.ndarray) -> None:
        self._spectra.add(data)

    def values(self) -> dict[str, float]:
        matrices = self._spectra.matrices()
        return {
            f"{band}/{place}": _omega(matrices[self._spectra.within(*edges)][:, rows][:, :, rows])
            for band, edges in _BANDS_HZ.items()
            if self.wanted is None or band in self.wanted
            for place, rows in self._places.items()
        }
