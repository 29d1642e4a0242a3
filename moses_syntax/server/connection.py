"""uvicorn's HTTP connection, with the time limit and the lenience that it lacks."""

import asyncio
import re
from urllib.parse import quote

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

_HEADER_SECONDS = 10
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")


class Connection(H11Protocol):
    """From its start and from each answer, the client has a fixed time to take that answer and
    send the next request's headers. Sending a byte now and then gains nothing."""

    _deadline: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._deadline = self.loop.call_later(_HEADER_SECONDS, self._end_if_stalled)

    def on_response_complete(self) -> None:
        self._deadline.cancel()
        self._deadline = self.loop.call_later(_HEADER_SECONDS, self._end_if_stalled)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._deadline.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        """curl sends a query as it was typed, and h11 takes only ASCII in the request line."""
        if self.conn.their_state is h11.IDLE and b"\n" not in self.conn.trailing_data[0]:
            line, end, rest = data.partition(b"\n")
            data = _NOT_ASCII.sub(lambda found: quote(found[0]).encode(), line) + end + rest
        super().data_received(data)

    def _end_if_stalled(self) -> None:
        if not self.cycle or self.cycle.response_complete or self.flow.write_paused:
            self.transport.abort()
