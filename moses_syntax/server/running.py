"""Running the server: its socket, its signals and its end."""

import logging
import signal
import socket
from collections.abc import Callable, Sequence

import uvicorn

from converters.errors import InputError, log
from moses_syntax.server.access import Access
from moses_syntax.server.app import application
from moses_syntax.server.connection import Connection
from moses_syntax.server.service import Service

_CONNECTIONS = 1000
_GRACE_SECONDS = 5  # for the requests that are under way when the server is told to end


def serve(
    service_for: Callable[[Access], Service],
    host: str,
    port: int,
    hosts: Sequence[str],
    origins: Sequence[str],
) -> None:
    """Until SIGTERM or Ctrl-C. `hosts` and `origins` are let in beside the usual ones."""
    with _listener(host, port) as listener:
        address, port = listener.getsockname()[:2]
        own_name = [host] if ":" not in host and host != address else []
        access = Access(address, [*hosts, *own_name], origins)
        server = http_server(service := service_for(access), access)
        service.pipeline.opened()
        signal.signal(signal.SIGTERM, server.handle_exit)  # also for when uvicorn passes it on
        log.info("Listening on http://%s:%d", f"[{address}]" if ":" in address else address, port)
        server.run([listener])


def http_server(service: Service, access: Access) -> uvicorn.Server:
    config = uvicorn.Config(
        application(service, access),
        http=Connection,
        log_level=logging.ERROR,
        lifespan="off",
        ws="none",
        limit_concurrency=_CONNECTIONS + service.limits.queue,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    # A client is told what is wrong with its request. Only our own faults are printed.
    logging.getLogger("uvicorn.error").addFilter(lambda record: bool(record.exc_info))
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)
    return uvicorn.Server(config)


def _listener(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=_CONNECTIONS)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{host}, port {port}: {cause}; choose another --host or --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
