"""Failures that the user can act on. Each message names the cause and the remedy."""


class RtscreenError(Exception):
    """A failure that is reported as one message, without a traceback. Exit status 1."""


class InputError(RtscreenError, ValueError):
    """A file, stream, option or setting that cannot be used as given. Exit status 2."""


class DeviceError(RtscreenError):
    """A device that stopped answering or sent nonsense. Connecting again may help."""
