from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

class BadText(ValueError): ...
class DamagedCache(Exception): ...
class NotGrouped(Exception): ...

class Ngrams:
    def has(self, word: str, /) -> bool: ...

class MappedNgrams(Ngrams):
    def __init__(self, path: str, /) -> None: ...

class AskedNgrams(Ngrams):
    def __init__(
        self, order: int, ask: Callable[[list[str]], tuple[float, float] | None], /
    ) -> None: ...

class ArpaReader:
    def __init__(self, spill_folder: str, in_memory: int, /) -> None: ...
    @property
    def line(self) -> int: ...
    def feed(self, lines: bytes, /) -> None: ...
    def write(self, path: str, /) -> None: ...

class Feature: ...

class LanguageModel(Feature):
    def __init__(self, ngrams: Ngrams, classes: Mapping[str, str], factor: int, /) -> None: ...

class DependencyModel(Feature):
    def __init__(self, ngrams: Ngrams | None, by_tag: bool, /) -> None: ...

class ContextFeatures:
    def __init__(self, features: Sequence[str], /) -> None: ...

class Context(Feature):
    def __init__(self, features: ContextFeatures, scores: Sequence[float], /) -> None: ...

_Sides: TypeAlias = tuple[float, float]

class BoundaryWords:
    def __init__(self, first: Mapping[str, _Sides], last: Mapping[str, _Sides], /) -> None: ...

class Reordering(Feature):
    def __init__(
        self, words: BoundaryWords, joins: int, blocks: Mapping[tuple[int, int], _Sides], /
    ) -> None: ...

class TrieNode: ...

class RuleStore:
    def __init__(self, path: str, /) -> None: ...
    @property
    def root(self) -> TrieNode: ...
    def child(self, node: TrieNode, token: str, /) -> TrieNode | None: ...
    def rules(self, node: TrieNode, last_token: str, /) -> str | None: ...

class RuleStoreWriter:
    def __init__(self, path: str, /) -> None: ...
    def feed(self, lines: bytes, /) -> None: ...
    def finish(self) -> None: ...

class TableCutter:
    def __init__(self, score_count: int, keep: int, /) -> None: ...
    @property
    def line(self) -> int: ...
    def feed(self, lines: bytes, /) -> bytes: ...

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

class WordTable:
    def __init__(self, entries: Sequence[tuple[str, str, float]], /) -> None: ...

class CountedRules:
    def __init__(
        self,
        rows: bytes,
        one: float,
        source_given_target: WordTable,
        target_given_source: WordTable,
        root_counts: Mapping[str, float],
        /,
    ) -> None: ...
    def facts(self) -> bytes: ...
    def lines(self, scores: NDArray[np.float64], keep: NDArray[np.bool_], /) -> bytes: ...

class Table:
    def __init__(
        self,
        store: RuleStore | None,
        first_feature: int,
        score_count: int,
        limit: int,
        max_span: int,
        label_features: Sequence[tuple[str, int]],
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

def match_chart(
    tables: Sequence[Table],
    words: Sequence[str],
    labels: Sequence[tuple[int, int, str]],
    default_label: str,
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
    /,
) -> list[tuple[str, list[float], list[tuple[int, int]]]]: ...

class References:
    def __init__(self, texts: Sequence[str], /) -> None: ...
    def stats(self, text: str, /) -> list[int]: ...

def bleu(stats: Sequence[float], /) -> float: ...
def line_search(
    intercepts: NDArray[np.float64],
    slopes: NDArray[np.float64],
    stats: NDArray[np.int32],
    bounds: Sequence[int],
    /,
) -> tuple[float, float]: ...
