"""Open the server's socket, and decide which host names it answers to."""

import errno
import ipaddress
import secrets
import socket
from dataclasses import dataclass, field

from rtscreen.core.errors import InputError

LOOPBACK, USUAL_PORT = "127.0.0.1", 8640


@dataclass(frozen=True)
class Address:
    """The page's address. Participants' records need ``token``; where other computers can connect, everything does.

    ``launch_key`` stands for the token once. It goes to the browser on a command line, which other accounts can read.
    """

    host: str
    port: int
    beyond_this_computer: bool = False
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)
    launch_key: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)

    @classmethod
    def of(cls, host: str, bound_ip: str, port: int) -> "Address":
        ip = ipaddress.ip_address(bound_ip)
        name = socket.gethostname() if ip.is_unspecified else host
        return cls(name.lower(), port, not ip.is_loopback)

    @property
    def url(self) -> str:
        return self.carrying(self.token)

    def carrying(self, token: str) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http://{host}:{self.port}/?token={token}"

    def answers_to(self, name: str) -> bool:
        """Whether a request for host ``name`` is meant for us, and not a website that points its own name here."""
        try:
            return ipaddress.ip_address(name).is_loopback or self.beyond_this_computer
        except ValueError:
            return name in (self.host, "localhost") or (
                self.beyond_this_computer and name == f"{self.host}.local"
            )


def listen(host: str, port: int | None) -> tuple[socket.socket, Address]:
    """Open a listening socket. With no ``port``, take the usual one, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
        if port is None:
            return listen(host, 0)
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(
                f"Port {port} is in use or reserved. Give another with --port, or --port 0 for any free one."
            ) from None
        raise InputError(
            f"{host!r} is not an address of this computer. Correct --host, or leave it out."
        ) from None
    return listener, Address.of(host, *listener.getsockname()[:2])
