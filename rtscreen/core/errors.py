"""Failures that the user can act on. Each message names the cause and the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager


class RtscreenError(Exception):
    """A failure that is reported as one message, without a traceback. Exit status 1."""


class InputError(RtscreenError, ValueError):
    """A file, stream, option or setting that cannot be used as given. Exit status 2."""


class DeviceError(RtscreenError):
    """A device that stopped answering or sent nonsense. Connecting again may help."""


def too_new(found: str, newest: int) -> InputError:
    """The error for a stored format that this release does not know. ``found`` says what has which version."""
    return InputError(f"{found}; this release reads up to {newest}. Upgrade rtscreen.")


@contextmanager
def errors_about(subject: object) -> Iterator[None]:
    """Put ``subject``, such as a file's path, before any InputError raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
