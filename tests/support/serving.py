"""A server in this process."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from moses_syntax.cli.serve import serve
from moses_syntax.server import running
from moses_syntax.server.access import Access


def service_of(model, address="127.0.0.1", hosts=(), origins=(), **flags):
    """Gives the one that the command would make on that address. Nothing listens."""
    found = []
    with pytest.MonkeyPatch.context() as patch:
        access = Access(address, hosts, origins)
        patch.setattr(running, "serve", lambda service_for, *_: found.append(service_for(access)))
        serve(model, **flags)
    return found[0]


@contextmanager
def serving_on_a_thread(service, origins=()):
    """Gives its port, on loopback."""
    server = running.http_server(service, Access("127.0.0.1", [], origins))
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        port, ended = listener.getsockname()[1], pool.submit(server.run, [listener])
        try:
            yield port
        finally:
            server.should_exit = True
        ended.result(30)
