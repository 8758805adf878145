"""A long signal in bounded memory."""

import tempfile

import numpy as np

_IN_MEMORY_BYTES = 32 * 2**20


class Spool:
    """Stores ``(channels, samples)``, moved to a nameless private file once it is large. Close it after use."""

    def __init__(self, channels: int) -> None:
        self._channels, self._stride = channels, 8 * channels
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115

    def write(self, start: int, data: np.ndarray) -> None:
        self._file.seek(start * self._stride)
        self._file.write(data.T.astype(np.float64).tobytes())

    def read(self, start: int, stop: int) -> np.ndarray:
        self._file.seek(start * self._stride)
        stored = np.frombuffer(self._file.read((stop - start) * self._stride))
        return stored.reshape(-1, self._channels).T.copy()

    def close(self) -> None:
        self._file.close()
