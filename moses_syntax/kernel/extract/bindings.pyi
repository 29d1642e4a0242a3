from collections.abc import Sequence
from typing import TypeAlias

_Span: TypeAlias = tuple[int, int]

class InstanceWriter:
    def __init__(
        self,
        source: Sequence[str],
        target: Sequence[str],
        sources_of: Sequence[Sequence[int]],
        heads: Sequence[int],
        tags: Sequence[str],
        /,
    ) -> None: ...
    def hierarchical_rows(
        self,
        phrases: Sequence[Sequence[int]],
        holes: Sequence[Sequence[int]],
        max_symbols: int,
        whole: bool,
        one: float,
        /,
    ) -> str: ...
    def rows(
        self,
        symbols: Sequence[int | tuple[str, _Span]],
        lhs: str,
        targets: Sequence[_Span],
        omitted: Sequence[_Span],
        count: int,
        tree: str,
        /,
    ) -> str: ...

class Buckets:
    def __init__(self, count: int, /) -> None: ...
    def add(self, rows: str, /) -> None: ...
    def take(self, number: int, /) -> bytes: ...
