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
    def consistent(self, source: _Span, /) -> _Span | None: ...
    def hierarchical_rows(
        self,
        phrases: Sequence[Sequence[int]],
        holes: Sequence[Sequence[int]],
        max_symbols: int,
        whole: bool,
        one: float,
        /,
    ) -> bytes: ...
    def rows(
        self,
        symbols: Sequence[int | tuple[str, _Span]],
        lhs: str,
        targets: Sequence[_Span],
        omitted: Sequence[_Span],
        count: int,
        tree: str,
        /,
    ) -> bytes: ...
