"""What every parser offers."""

import threading
from collections.abc import Sequence

from converters.parsing.rows import Rows
from converters.words import Words

BATCH = 128  # sentences that are parsed together


class Parser:
    """Threads may share it. A sentence is one tree, whatever the parser makes of its full stops."""

    version = ""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def words(self, text: str) -> list[str]:
        with self._lock:
            return self._words(text)

    def parse(self, sentences: Sequence[Words]) -> list[Rows]:
        with self._lock:
            parsed = iter(self._parse(filled) if (filled := list(filter(None, sentences))) else ())
        return [next(parsed) if words else [] for words in sentences]

    def parse_lines(self, lines: Sequence[str]) -> list[Rows]:
        return self.parse([tuple(self.words(line)) if line else () for line in lines])

    def add_lemmas(self) -> None:
        """From now on its rows have them, if it can give any."""

    @staticmethod
    def is_installed(name: str) -> bool:
        """Whether the user has put it there as a parser, so that a model may name it."""
        return False

    @staticmethod
    def installed_for(language: str) -> str | None:
        """The name of the best one that is installed."""
        return None

    def _words(self, text: str) -> list[str]:
        raise NotImplementedError

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        raise NotImplementedError
