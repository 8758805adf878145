"""The web server, in a thread of its own."""

import socket
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from rtscreen.display.station import Station
from rtscreen.display.watch.hub import Hub
from rtscreen.display.web.address import Address

if TYPE_CHECKING:
    import uvicorn

    from rtscreen.display.watch.feed import Feed

_ABSENCE_S = 3.0  # long enough for a reload


class Display:
    """Serves from ``listener`` until closed. If the server fails it calls ``say``, and harms nothing else."""

    def __init__(
        self, station: Station, listener: socket.socket, address: Address, say: Callable[[str], None]
    ) -> None:
        self.station, self.address = station, address
        self._listener, self._hub, self._say = listener, Hub(), say
        self._feed: Feed | None = None
        self._server: uvicorn.Server | None = None
        self._thread = threading.Thread(target=self._serve, name="display server", daemon=True)
        self._thread.start()

    @property
    def in_view(self) -> bool:
        """Whether a page is on someone's screen, or was a moment ago."""
        return self._hub.unseen_s < _ABSENCE_S

    def close(self) -> None:
        """Stop the server and tell the viewers. It waits only briefly: a hung display must not keep the process."""
        self.station.close()
        if self._feed:
            self._feed.finish()
            time.sleep(0.1 * bool(self._hub.viewers))
        if self._server:
            self._server.should_exit = True
        self._thread.join(1.5)

    def _serve(self) -> None:
        try:
            import uvicorn

            from rtscreen.display.watch.feed import Feed
            from rtscreen.display.web.guard import Guard
            from rtscreen.display.web.routes import application

            self._feed = Feed(self.station, self._hub)
            config = uvicorn.Config(
                Guard(application(self.station, self._hub, self._feed), self.address),
                loop="asyncio",
                lifespan="off",
                log_config=None,
                log_level="critical",
                access_log=False,
                proxy_headers=False,
                server_header=False,
                ws_max_size=1024,
                ws_per_message_deflate=False,
                timeout_graceful_shutdown=1,
            )
            self._server = uvicorn.Server(config)
            if not self.station.closing:
                self._server.run([self._listener])
        except Exception as error:
            self._say(f"The display failed ({error!r}). The recording goes on.")
        finally:
            self._listener.close()
