"""A system is a preset: which labels the input gets, which extractors run, which features score."""

from dataclasses import Field, dataclass, fields
from typing import Any

from converters.formats.reader import ReadOptions
from converters.transforms.head_rules import PHRASE
from converters.transforms.kinds import as_dependencies, as_forest
from converters.trees.sentence import Sentence

Weights = dict[str, list[float]]

POPS_A_WORD = 200


@dataclass(frozen=True)
class System:
    """The settings, as docs/systems.md explains them.

    Stored models lack the settings that came later. So a new one defaults to the behaviour before
    it, or else a migration states that behaviour for them.
    """

    name: str
    # Input
    nfc: bool = True
    lowercase: bool = False
    tokenize: str = "none"
    tags: str = "xpos"
    labels: tuple[str, ...] = ()
    log_base: str = "auto"
    function_tags: bool = False
    lift: bool = True
    binarise: str = "none"
    pack_dependencies: bool = False
    train_trees: int = 1
    decode_trees: int = 1
    units: tuple[str, ...] = ()
    # Extraction
    max_length: int = 80
    max_length_ratio: float = 3.0
    extractors: tuple[str, ...] = ()
    constraint: str = "strict"
    max_symbols: int = 10
    max_phrase_length: int = 7
    max_unaligned: int = 2
    max_roots: int = 1
    max_height: int = 3
    max_leaves: int = 7
    max_sequences: int = 10
    max_rules: int = 10000
    min_count: float = 0.0
    unit_size: int = 6  # the paper's m
    unit_edges: int = 10  # k
    unit_threshold: float = 0.0  # delta
    unit_variables: tuple[str, ...] = ("words",)
    smaller_units: bool = False
    well_formed_targets: tuple[str, ...] = ()
    target_trees: bool = False
    # Scoring
    smoothing: str = "none"
    min_probability: float = 0.0
    min_rule_count: float = 0.0
    min_unlinked_share: float = 0.0
    max_targets: int = 0
    prune: bool = True
    max_singleton_length: int = 0
    rule_features: tuple[str, ...] = ()
    # Storing
    compact: bool = False
    # Decoding
    repair: bool = False
    check: bool = False
    span_features: tuple[str, ...] = ()
    pseudo_rules: bool = False
    parse_probability: bool = True
    joins: tuple[str, ...] = ()
    max_span: int = 0
    table_limit: int = 20
    pop_limit: int = 1000
    pops_a_word: int = POPS_A_WORD
    # These two are no settings.
    standard_labels: bool = True  # false only in old models, whose rules have labels as they came
    features: tuple[Any, ...] = ()  # a dataclass of settings for each in features/registry.py

    def settings(self) -> dict[str, object]:
        """Its own and those of its features, in one flat list."""
        return {f.name: getattr(part, f.name) for part, f in self._fields()}

    def changed_settings(self) -> dict[str, object]:
        """Those that differ from the defaults."""
        return {
            f.name: v for part, f in self._fields() if (v := getattr(part, f.name)) != f.default
        }

    def _fields(self) -> list[tuple[object, Field[Any]]]:
        parts = self, *self.features
        return [(p, f) for p in parts for f in fields(p) if f.name not in _NO_SETTINGS]

    def table_settings(self) -> tuple[object, ...]:
        """Systems that agree in these have the same rule table."""
        own = (getattr(self, f.name) for f in fields(self) if f.name not in _NOT_IN_THE_TABLE)
        return *own, self.compact and self.table_limit

    @property
    def needs_trees(self) -> bool:
        return bool(self.labels) or self.takes_forests

    @property
    def needs_target_trees(self) -> bool:
        return self.target_trees or bool(self.well_formed_targets)

    @property
    def takes_forests(self) -> bool:
        return "forest" in self.extractors

    def read_options(
        self, format: str | None, encoding: str, parser: str | None = None
    ) -> ReadOptions:
        """The parser is no setting: a stored name would let a stranger's model load code."""
        own = {f.name: getattr(self, f.name) for f in fields(ReadOptions) if hasattr(self, f.name)}
        return ReadOptions(format, encoding, parser=parser, **own)

    def fit(self, sentence: Sentence) -> Sentence:
        """The kind of parse that this system works on."""
        if self.takes_forests:
            return as_forest(
                sentence, PHRASE if self.standard_labels else "P", self.pack_dependencies
            )
        return as_dependencies(sentence) if self.labels else sentence

    @property
    def score_count(self) -> int:
        return 4 + len(self.rule_features)


_NO_SETTINGS = "name", "standard_labels", "features"
_NOT_IN_THE_TABLE = {
    *("name", "labels", "features", "span_features", "joins", "max_span", "table_limit"),
    *("pop_limit", "pops_a_word", "decode_trees", "repair", "check", "pseudo_rules"),
    *("parse_probability", "units"),
}
