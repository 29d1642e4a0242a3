"""What all of the server's doors share: the model, the threads that work on it, and the limits."""

import asyncio
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from starlette.exceptions import HTTPException

from converters.errors import InputError
from moses_syntax.decode.config import NBest
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation
from moses_syntax.runtime.workers import stop_on

if TYPE_CHECKING:
    from moses_syntax.pipeline.learning import Learner

T = TypeVar("T")
Turns = Generator[None, None, T]  # work that yields wherever others may have their turn

MOST_TRANSLATIONS = 100  # of one text
_TURN_SECONDS = 0.05  # after these, work gives way where it next yields
_PATIENCE_SECONDS = 0.2  # after these, a turn goes on beside the others, and holds no place


@dataclass(frozen=True)
class Limits:
    body: int  # bytes
    queue: int  # requests that are being translated, or wait for that


class Service:
    def __init__(
        self, pipeline: Pipeline, jobs: int, limits: Limits, learner: "Learner | None" = None
    ) -> None:
        """Without a `learner`, it takes no corrections."""
        self.pipeline, self.limits, self.learner = pipeline, limits, learner
        self._threads = ThreadPoolExecutor(limits.queue + jobs)  # each is started when needed
        self._first_turns, self._later_turns = asyncio.Semaphore(jobs), asyncio.Semaphore(jobs)
        self._requests = 0

    async def run(self, work: Turns[T]) -> T:
        """Does all of `work` off the event loop. Cancelling this ends it, even inside a search.

        First turns have places of their own, so a short request never waits behind long ones.
        """
        stop = threading.Event()

        def turn() -> list[T]:
            stop_on(stop)
            due = time.monotonic() + _TURN_SECONDS
            try:
                while time.monotonic() < due:
                    next(work)
            except StopIteration as end:
                return [end.value]
            return []

        if self._requests >= self.limits.queue:
            raise HTTPException(429, "the queue is full; try again soon", {"Retry-After": "1"})
        self._requests += 1
        try:
            places = self._first_turns
            while not (result := await self._in_a_place(places, turn)):
                places = self._later_turns
            return result[0]
        finally:
            stop.set()
            self._requests -= 1

    async def _in_a_place(self, places: asyncio.Semaphore, turn: Callable[[], T]) -> T:
        async with places:
            running = asyncio.wrap_future(self._threads.submit(turn))
            try:
                await asyncio.wait([running], timeout=_PATIENCE_SECONDS)
            except asyncio.CancelledError:
                running.cancel()
                raise
        return await running

    def translated(
        self, texts: Sequence[str], wanted: NBest, format: str | None = None
    ) -> Turns[list[list[Translation]]]:
        if not 1 <= wanted.count <= MOST_TRANSLATIONS:
            raise InputError(f"ask for at most {MOST_TRANSLATIONS} translations of a text")
        pipeline, answers = self.pipeline, list[list[Translation]]()
        for text in texts:
            if answers:
                yield
            answers.append(
                (yield from pipeline.in_turns(pipeline.input.of_string(text, format), wanted))
            )
        return answers
