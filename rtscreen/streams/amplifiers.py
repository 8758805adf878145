"""The amplifiers that can be chosen, by their everyday names, with what each needs."""

from dataclasses import dataclass, replace

from rtscreen.core.errors import InputError
from rtscreen.core.montages import WEARABLE
from rtscreen.streams.driver import driver_class, driver_names, eeg_boards
from rtscreen.streams.impedance import Mode, impedance_mode


@dataclass(frozen=True)
class AmplifierChoice:
    """``device`` is what ``--device`` takes, and ``needs`` are the options to ask for.

    ``inputs`` is the number of names that ``channels`` takes, and ``electrodes`` is their default, if any.
    """

    title: str
    device: str
    needs: tuple[str, ...] = ()
    impedance: Mode = ""
    inputs: int | None = None
    electrodes: tuple[str, ...] = ()


_NAMES, _PORT_AND_NAMES = ("channels",), ("serial_port", "channels")
_EEGOS = (211, 212, 213, 214, 215, 221, 222, 223, 224, 225, 411, 430, 511)
_CHOICES = (
    AmplifierChoice("Simulator (no amplifier)", "simulator", _NAMES, "on-request"),
    AmplifierChoice(
        "Three-electrode wearable on an OpenBCI Cyton", "wearable", _PORT_AND_NAMES, "on-request", 3, WEARABLE
    ),
    AmplifierChoice("OpenBCI Cyton", "cyton", _PORT_AND_NAMES, "on-request"),
    AmplifierChoice("OpenBCI Cyton with Daisy", "cyton_daisy", _PORT_AND_NAMES, "on-request"),
    AmplifierChoice("OpenBCI Ganglion, with its dongle", "ganglion", _PORT_AND_NAMES, "on-request"),
    AmplifierChoice(
        "OpenBCI Ganglion, by this computer's Bluetooth", "ganglion_native", _NAMES, "on-request"
    ),
    AmplifierChoice("Brain Products, through BrainVision Recorder", "rda", ("host",), "in-its-program"),
    AmplifierChoice("Neuroscan, through Acquire", "neuroscan", ("host",)),
    *(AmplifierChoice(f"ANT Neuro eego EE-{n}", f"ant_neuro_ee_{n}", _NAMES, "on-request") for n in _EEGOS),
    AmplifierChoice("Muse 2", "muse_2"),
    AmplifierChoice("Muse S", "muse_s"),
    AmplifierChoice("Muse S Athena", "muse_s_athena"),
    AmplifierChoice("Muse (2016)", "muse_2016"),
    AmplifierChoice("Mentalab Explore, 4 channels", "explore_4_chan", _NAMES),
    AmplifierChoice("Mentalab Explore, 8 channels", "explore_8_chan", _NAMES),
    AmplifierChoice("Mentalab Explore+, 8 channels", "explore_plus_8_chan", _NAMES),
    AmplifierChoice("Mentalab Explore+, 32 channels", "explore_plus_32_chan", _NAMES),
    AmplifierChoice("FreeEEG32", "freeeeg32", _PORT_AND_NAMES),
    AmplifierChoice("IronBCI 32", "ironbci_32", _PORT_AND_NAMES),
    AmplifierChoice("g.tec Unicorn", "unicorn"),
    AmplifierChoice("Neurosity Crown", "crown"),
    AmplifierChoice("BrainBit", "brainbit"),
    AmplifierChoice("Another BrainFlow board", "brainflow", ("board", *_PORT_AND_NAMES)),
)


def amplifiers() -> list[AmplifierChoice]:
    """The known amplifiers whose driver is installed, then other packages' drivers. Nothing is opened."""
    try:
        boards = eeg_boards()
    except InputError:
        boards = {}
    drivers, found = driver_names(), []
    for choice in _CHOICES:
        if board := boards.get(choice.device):
            named = tuple(filter(None, board.get("eeg_names", "").split(",")))
            found.append(replace(choice, inputs=len(board["eeg_channels"]), electrodes=named))
        elif choice.device in drivers:
            found.append(choice)
    for name in sorted(set(drivers) - {choice.device for choice in _CHOICES}):
        try:
            kind = driver_class(name)
        except InputError:  # `rtscreen devices` says why
            continue
        needs = tuple(key for key, field in kind.Options.model_fields.items() if field.is_required())
        found.append(AmplifierChoice(name, name, needs, impedance_mode(kind)))
    return found
