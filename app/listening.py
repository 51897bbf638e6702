"""The API's socket. It is opened first, so that a port in use is reported before anything starts."""

import ipaddress
import logging
import socket

from app.errors import ServiceError
from app.settings import MAKE_A_KEY, PREFIX, Settings

log = logging.getLogger(__name__)


def listen(host: str, port: int, settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        # Resolved once, so that the address that is checked is the one that is bound.
        address = socket.getaddrinfo(host or None, port, family, flags=socket.AI_PASSIVE)[0][4]
        check_exposure(str(address[0]), settings)
        listener = socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0]
        raise ServiceError(
            f"Cannot listen on {host}:{port}: {reason}. Give another --port or --host."
        ) from None
    # Connections inherit this. Without it, each answer on a kept-alive connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_exposure(address: str, settings: Settings) -> None:
    if settings.has_keys or ipaddress.ip_address(address).is_loopback:
        return
    if not settings.allow_no_keys:
        raise ServiceError(
            f"With no API key, coldroute listens only on loopback, which {address} is not. "
            f"Set {PREFIX}WRITE_KEYS to a key ({MAKE_A_KEY}), "
            f"or set {PREFIX}ALLOW_NO_KEYS=true to let in whoever can reach it."
        )
    log.warning("The API asks for no key: whoever can reach it can read, submit and delete jobs")


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
