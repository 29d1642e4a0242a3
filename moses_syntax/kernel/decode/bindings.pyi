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
        role: str = "rule",
        ignores_labels: bool = False,
        /,
    ) -> None: ...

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
        pops_a_word: int,
        /,
    ) -> None: ...

class Wanted:
    def __init__(
        self, count: int, depth: int, distinct: bool, by_string: bool, steps: bool, /
    ) -> None: ...

_Edge: TypeAlias = tuple[int, Sequence[tuple[int, str]], Sequence[tuple[int, float]]]
_Applied: TypeAlias = tuple[int, int, int, int, int, list[str | int], str, str]
_Match: TypeAlias = tuple[int, int, str, Sequence[int], float, int]

class Workspace:
    def __init__(
        self, tables: Sequence[Table], features: Sequence[tuple[Feature, int]], /
    ) -> None: ...
    @property
    def rules(self) -> int: ...
    @property
    def kept_edges(self) -> int: ...
    def keep(self) -> int: ...
    def recall(self, number: int, /) -> None: ...
    def match_chart(
        self,
        words: Sequence[str],
        labels: Sequence[tuple[int, int, str]],
        default_label: str,
        bare: Sequence[tuple[int, int]],
        unknown: Sequence[Sequence[str]],
        made: Sequence[tuple[int, int, str, str, Sequence[tuple[int, int]]]],
        check: Callable[[], None],
        /,
    ) -> None: ...
    def match_forest(
        self,
        words: Sequence[str],
        nodes: Sequence[tuple[str, int, int]],
        edges: Sequence[Sequence[tuple[Sequence[int], float]]],
        phrase_scores: Sequence[float],
        parse_feature: int,
        auxiliary_feature: int,
        more: Callable[[list[int], list[int]], Sequence[_Match]],
        check: Callable[[], None],
        /,
    ) -> None: ...
    def take_hypergraph(
        self,
        groups: Sequence[tuple[int, str]],
        cells: Sequence[tuple[int, int, Sequence[_Edge]]],
        goal: int | None,
        /,
    ) -> None: ...
    def search(
        self,
        facts: Sequence[Sequence[float]],
        settings: SearchSettings,
        wanted: Wanted,
        check: Callable[[], None],
        /,
    ) -> list[tuple[str, list[float], list[_Applied]]]: ...
