"""Imports and configures pylsl. Discovery stays on this computer unless the user asks for the network."""

import os
import uuid
from functools import cache
from pathlib import Path
from types import ModuleType

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.system import liblsl_remedy

# Log level -3 keeps liblsl from printing "re-connecting..." over rtscreen's own alarm.
LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""
_LAB_NETWORK = "[log]\nlevel = -3\n"
# An environment variable, so that child processes (the presenter) make the same choice.
_NETWORK_VARIABLE = "RTSCREEN_LAB_NETWORK"
OLDER_RECEIVERS = (
    "A LabRecorder or other program built on liblsl 1.17 or older may list only one of the streams on this "
    "computer. To see all, it needs the line KnownPeers = {127.0.0.1} under [lab] in its lsl_api.cfg."
)


def use_lab_network() -> None:
    """Look for streams on other computers too. Takes effect only before the first use of LSL."""
    os.environ[_NETWORK_VARIABLE] = "1"


def write_isolated_configuration(folder: Path) -> str:
    """Write a file for ``$LSLAPICFG``: loopback only, seeing only the programs that use the same file."""
    path = folder / "lsl_api.cfg"
    path.write_text(LOOPBACK.replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}"))
    return str(path)


def own_configuration() -> Path | None:
    """The user's own LSL configuration, from the places where liblsl looks."""
    if named := os.environ.get("LSLAPICFG"):
        # liblsl would only log this, and go on to multicast.
        if not (Path(named).is_file() and os.access(named, os.R_OK)):
            raise InputError(f"LSLAPICFG names {named}, which cannot be read. Correct it or unset it.")
        return Path(named)
    places = (Path("lsl_api.cfg"), Path.home() / "lsl_api/lsl_api.cfg", Path("/etc/lsl_api/lsl_api.cfg"))
    return next((place for place in places if os.access(place, os.R_OK)), None)


def configuration() -> str | None:
    """The configuration that rtscreen hands to liblsl; None leaves it to the user's own file."""
    if own_configuration():
        return None
    return _LAB_NETWORK if os.environ.get(_NETWORK_VARIABLE) == "1" else LOOPBACK


@cache
def pylsl() -> ModuleType:
    """The pylsl module, configured. Nothing else in rtscreen imports it."""
    content = configuration()
    try:
        import pylsl as module

        if content is not None:
            module.set_config_content(content)
    except (ImportError, OSError, RuntimeError, AttributeError) as error:  # the last is for too old a liblsl
        cause = str(error).partition("\n")[0].partition(". ")[0].rstrip(". ")
        raise RtscreenError(
            f"Streaming needs the library liblsl, which does not load ({cause}). {liblsl_remedy()} "
            "Commands on files work without it."
        ) from None
    return module


def now() -> float:
    """Seconds on this computer's LSL clock."""
    return pylsl().local_clock()
