"""What a reviewer should look at."""

from enum import StrEnum
from typing import NamedTuple

GRAVE = 10  # the gravity from which a fault changes what a sentence says


class Kind(StrEnum):
    LOST_NEGATION = "negation lost"
    NEW_NEGATION = "negation added"
    NUMBER = "number added"
    NAME = "name changed"
    DROPPED = "dropped"
    ADDED = "added"
    UNKNOWN = "unknown"
    GUESSED = "guessed"
    TERM = "term in another form"


class Doubt(NamedTuple):
    kind: Kind
    sources: tuple[int, ...] = ()  # positions of the decoder's words
    targets: tuple[int, ...] = ()

    @property
    def gravity(self) -> int:
        """Is 0 unless another translation could do better."""
        if self.kind in (Kind.LOST_NEGATION, Kind.NEW_NEGATION):
            return 10 * GRAVE
        if self.kind in (Kind.NUMBER, Kind.NAME):
            return GRAVE
        return int(self.kind in (Kind.DROPPED, Kind.ADDED))
