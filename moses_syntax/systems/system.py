"""A system is a preset: which labels the input gets, which extractors run, which features score."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import moses_configs
from converters.errors import InputError
from converters.kinds import as_dependencies, as_forest
from converters.reader import TOKENIZERS, ReadOptions, Sentence

CONFIGS = Path(moses_configs.__file__).parent
DEFAULT_SYSTEM = "d2s-plus"

Weights = dict[str, list[float]]


@dataclass(frozen=True)
class System:
    """The settings, as docs/systems.md explains them.

    Stored models lack the settings that came later, so a new one must default to the
    behaviour before it.
    """

    name: str
    # Input
    nfc: bool = False  # but true for every new model
    lowercase: bool = False
    tokenize: str = "none"
    tags: str = "xpos"
    labels: tuple[str, ...] = ()
    log_base: str = "auto"
    function_tags: bool = False
    lift: bool = True
    binarise: str = "none"
    train_trees: int = 1
    decode_trees: int = 1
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
    max_targets: int = 0
    rule_features: tuple[str, ...] = ()
    lm_order: int = 5
    dependency_lms: tuple[str, ...] = ()
    word_classes: int = 0
    context_features: int = 0
    reordering: tuple[str, ...] = ()
    # Decoding
    span_features: tuple[str, ...] = ()
    pseudo_rules: bool = False
    ill_formed_penalty: bool = False
    parse_probability: bool = True
    joins: tuple[str, ...] = ()
    max_span: int = 0
    table_limit: int = 20
    pop_limit: int = 1000

    def changed_settings(self) -> dict[str, object]:
        """Those that differ from the defaults."""
        return {
            f.name: value for f in fields(self) if (value := getattr(self, f.name)) != f.default
        }

    def table_settings(self) -> tuple[object, ...]:
        """Systems that agree in these have the same rule table."""
        return tuple(getattr(self, f.name) for f in fields(self) if f.name not in _NOT_IN_THE_TABLE)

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
            return as_forest(sentence)
        return as_dependencies(sentence) if self.labels else sentence

    @property
    def score_count(self) -> int:
        return 4 + len(self.rule_features)


_CHOICES = {
    "tokenize": TOKENIZERS,
    "tags": ("xpos", "upos"),
    "labels": ("tree", "pseudo-forest", "well-formed", "structures", "nodes", "units"),
    "extractors": (
        "head",
        "head-dependent",
        "sub-structural",
        "phrase",
        "well-formed",
        "hierarchical",
        "forest",
        "multi-word-unit",
    ),
    "log_base": ("auto", "2", "e"),
    "binarise": ("none", "head", "right"),
    "reordering": ("words", "tags", "structure"),
    "constraint": ("strict", "relaxed"),
    "smoothing": ("none", "good-turing"),
    "rule_features": (
        "rare",
        "rare-source",
        "count",
        "lexicalised",
        "unlexicalised",
        "reorders",
        "unaligned-source",
        "unaligned-target",
        "root",
        "phrase-pair",
    ),
    "well_formed_targets": ("forest", "phrase"),
    "unit_variables": ("words", "tags"),
    "dependency_lms": ("words", "tags"),
    "joins": ("straight", "inverted"),
}
_NOT_IN_THE_TABLE = {
    *("name", "labels", "lm_order", "word_classes", "context_features", "reordering"),
    *("span_features", "joins", "max_span", "table_limit", "pop_limit", "decode_trees"),
    *("dependency_lms", "pseudo_rules", "ill_formed_penalty", "parse_probability"),
}
_AT_LEAST = {"lm_order": 2, "pop_limit": 1, "max_length": 1, "max_length_ratio": 1}
_AT_LEAST |= {"unit_size": 1, "unit_edges": 1}
_ANY_TREE = {"head", "phrase", "hierarchical", "multi-word-unit"}  # projective or not


def system_names() -> list[str]:
    return sorted(path.stem for path in (CONFIGS / "presets").glob("*.toml"))


def describe_systems() -> dict[str, str]:
    return {name: _read_preset(name)["description"] for name in system_names()}


def _read_preset(name: str) -> dict[str, Any]:
    return tomllib.loads((CONFIGS / "presets" / f"{name}.toml").read_text("utf-8"))


def load_preset(name: str, changes: Mapping[str, object] | None = None) -> tuple[System, Weights]:
    """A system with some settings changed, and its starting weights."""
    if name not in system_names():
        raise InputError(f"unknown system {name!r}; choose from {', '.join(system_names())}")
    preset = _read_preset(name)
    settings = {"nfc": True, **preset["settings"], **(changes or {})}
    return make_system(name, settings), preset["weights"]


def make_system(name: str, settings: Mapping[str, object]) -> System:
    defaults = {field.name: field.default for field in fields(System)[1:]}
    checked = {}
    for key, value in settings.items():
        if key not in defaults:
            raise InputError(f"unknown setting {key!r}; choose from {', '.join(defaults)}")
        checked[key] = _checked(key, value, type(defaults[key]))
    system = System(name, **checked)
    others = set(system.extractors) - {"forest", "phrase"}
    if system.takes_forests and (others or system.joins or system.labels):
        raise InputError("forest rules go with phrases only, and no labels or joins; remove those")
    if system.target_trees and not (
        system.takes_forests and "forest" in system.well_formed_targets
    ):
        raise InputError("target_trees needs forest in both extractors and well_formed_targets")
    if (system.dependency_lms or system.ill_formed_penalty) and not system.target_trees:
        raise InputError(
            "dependency_lms and ill_formed_penalty score target trees; set target_trees"
        )
    if not system.lift and (system.reordering or set(system.extractors) - _ANY_TREE):
        raise InputError("these extractors, and reordering, need projective trees; set lift=true")
    if system.reordering and not system.joins:
        raise InputError("reordering scores joins, and there are none; set joins too")
    return system


def _checked(key: str, given: Any, kind: type) -> Any:
    """`given` as a `kind`. It may be text, as on the command line."""
    try:
        if kind is tuple:
            value: Any = tuple(filter(None, given.split(",") if isinstance(given, str) else given))
        elif kind is bool:
            value = {"true": True, "false": False}[str(given).lower()]
        else:
            value = kind(str(given))
    except (KeyError, TypeError, ValueError):
        wanted = {tuple: "a list", bool: "true or false", int: "a whole number"}.get(kind)
        raise InputError(f"the setting {key} is {given!r}; give {wanted or 'a number'}") from None
    if key in _CHOICES:
        for choice in value if kind is tuple else [value]:
            if choice not in _CHOICES[key]:
                choices = ", ".join(_CHOICES[key])
                raise InputError(f"the setting {key} has {choice!r}; choose from {choices}")
    elif kind in (int, float) and not _AT_LEAST.get(key, 0) <= value < 2**31:
        raise InputError(f"the setting {key} is {value}; give {_AT_LEAST.get(key, 0)} or more")
    return value
