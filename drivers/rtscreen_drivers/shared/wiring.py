"""Names the electrode on each input of an amplifier."""

from collections.abc import Sequence

from rtscreen.core.channels import SKIP, Channel, renamed
from rtscreen.core.montages import BY_SIZE

CHANNELS_HELP = "electrode names in the order of the inputs, a text file of them, or 19, 32 or 64"


def wired(channels: Sequence[Channel], spec: str | None) -> tuple[tuple[Channel, ...], list[str]]:
    """An amplifier's channels under the user's ``--channels``, and notes. A usual cap may leave inputs spare."""
    if spec is None:
        located = any(channel.located for channel in channels)
        unnamed = "The device does not name its electrodes. Give --channels, or the EEG is recorded but not screened."
        return tuple(channels), [] if located else [unnamed]
    cap = BY_SIZE.get(int(spec)) if spec.strip().isdecimal() else None
    if cap is None:
        return renamed(channels, spec, keep_labels=False), []
    spare = [SKIP] * (sum(channel.kind == "eeg" for channel in channels) - len(cap))
    return renamed(channels, [*cap, *spare], keep_labels=False), [
        f"Inputs 1 to {len(cap)} are taken as {', '.join(cap)}. If the cap is wired in another order, "
        "give --channels its own list."
    ]
