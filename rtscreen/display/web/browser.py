"""Open the page in the user's browser."""

import os
import subprocess
import sys
from contextlib import suppress

from rtscreen.core.system import has_desktop, own_process_group

_TEXT_BROWSERS = ("lynx", "links", "w3m", "www-browser", "browsh")


def open_browser(url: str) -> None:
    """Open ``url`` in a browser, unless there is no desktop or standard error is no terminal, as in a script."""
    if not (has_desktop() and sys.stderr.isatty()) or "SSH_CONNECTION" in os.environ:
        return
    # Python looks for text browsers only where TERM is set.
    environment = {name: value for name, value in os.environ.items() if name != "TERM"}
    if any(name in environment.get("BROWSER", "") for name in _TEXT_BROWSERS):
        del environment["BROWSER"]
    # A process apart, so that the browser neither writes into our output nor gets our Ctrl-C.
    with suppress(OSError):
        subprocess.Popen(
            [sys.executable, "-I", "-m", "webbrowser", "-t", url],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
            **own_process_group(),
        )
