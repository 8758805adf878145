"""Open the server's socket, and decide which host names it answers to."""

import errno
import ipaddress
import secrets
import socket
from dataclasses import dataclass

from rtscreen.core.errors import InputError

LOOPBACK, USUAL_PORT = "127.0.0.1", 8640


@dataclass(frozen=True)
class Address:
    """The page's address. A viewer must present ``token``, which is None where only this computer can connect."""

    host: str
    port: int
    token: str | None = None

    @classmethod
    def of(cls, host: str, bound_ip: str, port: int) -> "Address":
        """Make the address, with a fresh token unless ``bound_ip`` is a loopback address."""
        ip = ipaddress.ip_address(bound_ip)
        name = socket.gethostname() if ip.is_unspecified else host
        return cls(name.lower(), port, None if ip.is_loopback else secrets.token_urlsafe(24))

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http://{host}:{self.port}/" + (f"?token={self.token}" if self.token else "")

    def answers_to(self, name: str) -> bool:
        """Whether a request for host ``name`` is meant for us, and not a website that points its own name here."""
        try:
            return ipaddress.ip_address(name).is_loopback or self.token is not None
        except ValueError:
            return name in (self.host, "localhost") or (
                self.token is not None and name == f"{self.host}.local"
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
