"""What a decoder is made of. A model folder and a moses.ini both come down to this."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

from converters.errors import InputError
from converters.trees.spans import Span
from moses_syntax.features.feature import Rescorer, Stateful
from moses_syntax.features.swaps.model import SwapModel
from moses_syntax.grammar.store import TableFile
from moses_syntax.hypergraph.graph import Role
from moses_syntax.systems.system import Weights


@dataclass(frozen=True)
class TableSpec:
    name: str
    file: TableFile
    limit: int = 20  # rules searched for each source side, by estimate; 0 is all
    max_span: int = 0  # 0 is any
    role: Role = Role.RULES

    @property
    def size(self) -> int:
        return self.file.score_count


@dataclass(frozen=True)
class MadeTable:
    """The scores of rules that are made for each sentence, and come with its task."""

    name: str
    parts: tuple[tuple[str, str], ...]  # the name and the meaning of each score
    role: Role

    @property
    def size(self) -> int:
        return len(self.parts)


@dataclass(frozen=True)
class Penalty:
    """A value that matching or search keeps. `kind` is Moses's name for it, if it has one."""

    name: str
    kind: str
    size = 1


@dataclass(frozen=True)
class LabelCounts:
    """For each label, how many rules are used on a span that has it. Glue and joins are none."""

    name: str
    labels: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.labels)


WORD_PENALTY, PHRASE_PENALTY, UNKNOWN_PENALTY = "WordPenalty", "PhrasePenalty", "UnknownWordPenalty"

PARSE_SCORE = "SyntaxInputWeight"  # the log probability of the hyperedges that rules match
AUXILIARY_LEAVES = "AuxiliaryLeaves"

FeatureSpec = TableSpec | MadeTable | Penalty | LabelCounts | Stateful | Rescorer


@dataclass(frozen=True)
class Limits:
    """Moses's limits on the search, with its defaults."""

    pop_limit: int = 1000
    stack: int = 200
    rule_limit: int = 5000
    beam_threshold: float = 1e-5
    pops_a_word: int = 0  # not Moses's: the native engine shares them out (kernel/decode/guide.h)

    @property
    def beam(self) -> float:
        return math.log(self.beam_threshold) if self.beam_threshold > 0 else -math.inf


@dataclass(frozen=True)
class NBest:
    """Which derivations to return."""

    count: int = 1
    distinct: bool = False  # as in Moses: the first of each string among `count * factor`
    factor: int = 20
    exhaustive: bool = False  # with `distinct`: the `count` best strings, however far down
    steps: bool = False  # also say which rules were used
    confidence: bool = False  # for the pipeline, which then searches for rivals too

    @property
    def depth(self) -> int:
        return self.count * (self.factor if self.distinct and not self.exhaustive else 1)


VARIABLE = "\0"  # in the text of a `Given`, the translation of one of its gaps. No word has it


class Given(NamedTuple):
    """A translation of some source words that comes with the sentence.

    Unless it has `scores`, the logarithm of its probability is shared among those of the rule
    table, as in Moses.
    """

    start: int
    end: int
    text: str  # as the table would spell it
    probability: float = 1.0
    label: str | None = None  # its target left-hand side; by default the first of unknown words
    exclusive: bool = False  # it is of one word, which no rule may take; or else rules compete
    guessed: bool = False  # it is of one word, and is the model's own guess or copy
    role: Role = Role.GIVEN
    scores: tuple[float, ...] = ()  # logarithms, for the table of that role
    links: str = ""  # as in a rule table, where a gap is one symbol
    gaps: tuple[Span, ...] = ()  # words inside it that other rules translate


@dataclass(frozen=True)
class UnknownWords:
    """What becomes of a word on which no rule matches."""

    labels: tuple[tuple[str, float], ...] = ()  # with probabilities; by default, X at 0
    drop: bool = False  # unless it has a digit
    lexicon: Path | None = None  # for backing off


@dataclass(frozen=True)
class ForestSpec:
    """For rules that are tree fragments, which are matched against a forest, not a chart."""

    trees: int  # it is pruned at this tree
    binarise: str
    max_roots: int
    max_sequences: int
    tags: Path  # all that stand above a word in training
    phrases: bool = False  # the table also has phrase pairs, which apply to a node's words
    pseudo_rules: bool = False  # an auxiliary edge gets a target head by the source's head rules
    target_trees: bool = False  # the rules have target dependencies


@dataclass(frozen=True)
class DecoderConfig:
    """The features lie side by side in one vector, in the order given."""

    features: tuple[FeatureSpec, ...]
    weights: Weights
    cache: Path
    limits: Limits = field(default_factory=Limits)
    default_label: str = "X"
    forests: ForestSpec | None = None
    unknown: UnknownWords = field(default_factory=UnknownWords)
    swaps: SwapModel | None = None  # whose odds label the input for its joins
    tuneable: Mapping[str, bool] = field(default_factory=dict)  # exceptions, by the feature's name
    search_weights: Weights | None = None  # if the search has its own, and `weights` only rescore
    default_label_everywhere: bool = True  # or else only on the spans that have no other

    @cached_property
    def index(self) -> dict[str, int]:
        """Where each feature starts in the vector."""
        starts, position = {}, 0
        for feature in self.features:
            starts[feature.name] = position
            position += feature.size
        return starts

    @cached_property
    def tables(self) -> list[TableSpec]:
        return [feature for feature in self.features if isinstance(feature, TableSpec)]

    def table(self, role: Role) -> TableSpec | None:
        """The first with this role."""
        return next((table for table in self.tables if table.role is role), None)

    @cached_property
    def rules(self) -> TableSpec:
        """The rule table, which every decoder has."""
        table = self.table(Role.RULES)
        assert table
        return table

    @cached_property
    def stateful(self) -> list[Stateful]:
        return [feature for feature in self.features if isinstance(feature, Stateful)]

    @cached_property
    def label_counts(self) -> list[LabelCounts]:
        return [feature for feature in self.features if isinstance(feature, LabelCounts)]

    @cached_property
    def rescorers(self) -> list[Rescorer]:
        return [feature for feature in self.features if isinstance(feature, Rescorer)]

    def without_rescorers(self) -> Self:
        """The search alone, at its own weights."""
        names = {feature.name for feature in self.rescorers}
        weights = {name: own for name, own in self.weights.items() if name not in names}
        features = tuple(feature for feature in self.features if feature.name not in names)
        return replace(self, features=features, weights=self.search_weights or weights)

    @cached_property
    def listed(self) -> list[FeatureSpec]:
        """In the order in which Moses prints them: stateful features first."""
        return sorted(self.features, key=lambda feature: not isinstance(feature, Stateful))

    @cached_property
    def tunable(self) -> list[FeatureSpec]:
        """Only these are in n-best lists."""
        return [
            f for f in self.listed if self.tuneable.get(f.name, not _is_penalty(f, UNKNOWN_PENALTY))
        ]

    @cached_property
    def rule_penalties(self) -> tuple[int, int]:
        """The places of those that the search adds to each rule."""
        return self.penalty(WORD_PENALTY), self.penalty(PHRASE_PENALTY)

    def penalty(self, kind: str) -> int:
        """Its place in the vector, or -1 without it."""
        return next((self.index[f.name] for f in self.features if _is_penalty(f, kind)), -1)

    def vector(self, weights: Mapping[str, Sequence[float]]) -> list[float]:
        """A missing weight is 0, but that of unknown words is 1."""
        if strays := sorted(weights.keys() - self.index.keys()):
            raise InputError(f"there is a weight for {strays[0]}, but no such feature; remove it")
        vector: list[float] = []
        for feature in self.features:
            default = float(_is_penalty(feature, UNKNOWN_PENALTY))
            values = weights.get(feature.name, [default] * feature.size)
            if len(values) != feature.size or not all(abs(value) < 1e9 for value in values):
                raise InputError(
                    f"{feature.name} has the weights {list(values)}; "
                    f"give it {feature.size} finite number(s)"
                )
            vector.extend(values)
        return vector

    def by_name(self, vector: Sequence[float]) -> Iterator[tuple[str, list[float]]]:
        """The tunable part of a vector of weights or of values."""
        for feature in self.tunable:
            start = self.index[feature.name]
            yield feature.name, list(vector[start : start + feature.size])


def _is_penalty(feature: FeatureSpec, kind: str) -> bool:
    return isinstance(feature, Penalty) and feature.kind == kind
