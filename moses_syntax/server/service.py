"""What all of the server's doors share: the model, its threads, and the limits."""

import asyncio
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message

from converters.errors import InputError
from moses_syntax.decode.config import NBest
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation

T = TypeVar("T")
Turns = Generator[None, None, T]  # work that yields wherever others may have their turn

MOST_TRANSLATIONS = 100  # of one text
_UPLOAD_SECONDS = 20


@dataclass(frozen=True)
class Limits:
    body: int  # bytes
    queue: int  # requests that are being translated, or wait for that


class Service:
    def __init__(self, pipeline: Pipeline, jobs: int, limits: Limits) -> None:
        self.pipeline, self.limits = pipeline, limits
        self.pool = ThreadPoolExecutor(max(jobs, 2))  # so that one long sentence stops nobody
        self._waiting = 0

    async def received(self, request: Request) -> Request:
        """With its whole body, which is read only as far as the limit."""
        size, limit = 0, self.limits.body
        too_large = HTTPException(413, f"the request has over {limit} bytes; send it in parts")

        async def receive() -> Message:
            nonlocal size
            message = await request.receive()
            if (size := size + len(message.get("body", b""))) > limit:
                raise too_large
            return message

        if int(request.headers.get("content-length", 0)) > limit:
            raise too_large
        try:
            async with asyncio.timeout(_UPLOAD_SECONDS):
                await (limited := Request(request.scope, receive)).body()
        except TimeoutError:
            raise HTTPException(408, "the request took too long to arrive; send it again") from None
        return limited

    async def run(self, work: Turns[T], request: Request) -> T:
        """After each sentence, a request goes to the end of the queue."""

        def turn() -> list[T]:
            try:
                next(work)
            except StopIteration as end:
                return [end.value]
            return []

        if self._waiting >= self.limits.queue:
            raise HTTPException(429, "the queue is full; try again soon", {"Retry-After": "1"})
        self._waiting += 1
        try:
            while not (result := await asyncio.wrap_future(self.pool.submit(turn))):
                if await request.is_disconnected():
                    raise HTTPException(400, "the client has gone")
            return result[0]
        finally:
            self._waiting -= 1

    def translated(self, texts: Sequence[str], wanted: NBest) -> Turns[list[list[Translation]]]:
        if not 1 <= wanted.count <= MOST_TRANSLATIONS:
            raise InputError(f"ask for at most {MOST_TRANSLATIONS} translations of a text")
        pipeline, answers = self.pipeline, list[list[Translation]]()
        for text in texts:
            lists: list[list[Translation]] = []
            for piece in pipeline.pieces(text):
                if (answers or lists) and piece.words:
                    yield
                lists.append(pipeline.run(pipeline.jobs([piece], wanted)[0], wanted))
            answers.append(pipeline.joined(lists, wanted))
        return answers
