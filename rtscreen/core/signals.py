"""The types that carry EEG through the program: a layout, then chunks of samples.

Every source is converted on entry to microvolts, ``(channels, samples)`` arrays and 10-05 names.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rtscreen.core.channels import Channel, shared_reference
from rtscreen.core.markers import Marker
from rtscreen.core.rates import differs


@dataclass(frozen=True)
class Layout:
    """A source's sampling rate and channels. ``simulated`` and ``replayed`` follow the data into streams and files.

    So does ``true_sfreq``, the rate that the samples' times keep, which is set only where that is not ``sfreq``,
    and ``bad_electrodes``, those that a reviewer marked as bad.
    """

    sfreq: float
    channels: tuple[Channel, ...]
    device: str = ""
    simulated: bool = False
    replayed: bool = False
    # These stay out of the repr, by which a model recognises the recordings that trained it.
    true_sfreq: float | None = field(default=None, repr=False)
    bad_electrodes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def timed_sfreq(self) -> float:
        """The rate that the samples' times keep."""
        return self.true_sfreq or self.sfreq

    def with_rates(self, sfreq: float, timed_sfreq: float) -> "Layout":
        """This layout at the rate ``sfreq``, for samples whose times keep ``timed_sfreq``."""
        return replace(self, sfreq=sfreq, true_sfreq=timed_sfreq if differs(timed_sfreq, sfreq) else None)

    @property
    def ch_names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @property
    def reference(self) -> str:
        """What the EEG was recorded against, as in ``Channel.reference``, or BIPOLAR where that differs."""
        return shared_reference(self.channels)

    @property
    def eeg_rows(self) -> list[int]:
        """Which rows of a chunk are EEG."""
        return [row for row, channel in enumerate(self.channels) if channel.kind == "eeg"]


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples, with no break among them.

    ``data`` is ``(channels, samples)``, in µV on every voltage channel; ``times`` is seconds, rising, on
    the clock of the markers. ``gap`` says that the first sample does not follow the previous chunk's last,
    and ``lost`` how many samples are missing there.
    """

    data: np.ndarray
    times: np.ndarray
    gap: bool = False
    lost: int = 0

    def __len__(self) -> int:
        return len(self.times)


Item = Layout | Chunk | Marker  # in a sequence of them, a layout applies to the chunks after it


@dataclass(frozen=True)
class Signal:
    """A stretch of EEG to be measured: ``data`` is ``(channels, samples)`` in µV."""

    data: np.ndarray
    sfreq: float
    ch_names: tuple[str, ...]
