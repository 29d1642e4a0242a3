from collections.abc import Callable, Sequence
from typing import TypeAlias

from moses_syntax.kernel.features.bindings import Feature
from moses_syntax.kernel.grammar.bindings import RuleStore

class Table:
    def __init__(
        self,
        store: RuleStore | None,
        first_feature: int,
        score_count: int,
        limit: int,
        max_span: int,
        label_features: Sequence[tuple[str, int]],
        given: bool = False,
        /,
    ) -> None: ...

class Hypergraph: ...

class SearchSettings:
    def __init__(
        self,
        weights: Sequence[float],
        word_penalty: int,
        phrase_penalty: int,
        pop_limit: int,
        stack_limit: int,
        rule_limit: int,
        beam: float,
        /,
    ) -> None: ...

_Edge: TypeAlias = tuple[int, Sequence[tuple[int, str]], Sequence[tuple[int, float]]]
_Applied: TypeAlias = tuple[int, int, int, int, int, list[str | int], str]

def match_chart(
    tables: Sequence[Table],
    words: Sequence[str],
    labels: Sequence[tuple[int, int, str]],
    default_label: str,
    unknown: Sequence[Sequence[str]],
    given: Sequence[tuple[int, int, str]],
    check: Callable[[], None],
    /,
) -> Hypergraph: ...
def build_hypergraph(
    tables: Sequence[Table],
    groups: Sequence[tuple[int, str]],
    cells: Sequence[tuple[int, int, Sequence[_Edge]]],
    goal: int | None,
    /,
) -> Hypergraph: ...
def search(
    graph: Hypergraph,
    features: Sequence[tuple[Feature, int]],
    settings: SearchSettings,
    count: int,
    depth: int,
    distinct: bool,
    by_string: bool,
    steps: bool,
    check: Callable[[], None] | None = None,
    /,
) -> list[tuple[str, list[float], list[_Applied]]]: ...
