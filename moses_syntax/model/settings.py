"""From a flat list of settings, as a preset or a model has it, to a checked system."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from converters.errors import InputError
from converters.formats.reader import READ_CHOICES
from converters.transforms.kinds import BINARISINGS
from moses_syntax.extract.constraints import CONSTRAINTS
from moses_syntax.extract.extractors import EXTRACTORS
from moses_syntax.features.feature import features_of
from moses_syntax.features.registry import FEATURES
from moses_syntax.grammar.rule_features import RULE_FEATURES
from moses_syntax.grammar.smoothing import METHODS
from moses_syntax.model.units import AUTO, LEMMAS, PIECES, WORDS
from moses_syntax.runtime.ranges import LARGEST, check_range
from moses_syntax.systems.labelling import LABELLERS
from moses_syntax.systems.presets import read_preset, system_names
from moses_syntax.systems.system import System, Weights

_CHOICES: dict[str, Collection[str]] = {
    **READ_CHOICES,
    "labels": LABELLERS,
    "binarise": BINARISINGS,
    "extractors": EXTRACTORS,
    "constraint": CONSTRAINTS,
    "smoothing": METHODS,
    "rule_features": RULE_FEATURES,
    "well_formed_targets": ("forest", "phrase"),
    "unit_variables": ("words", "tags"),
    "units": (AUTO, WORDS, PIECES, LEMMAS),
    "joins": ("straight", "inverted"),
    **{key: choices for feature in FEATURES for key, choices in feature.CHOICES.items()},
}
_AT_LEAST = dict.fromkeys(
    ("pop_limit", "max_length", "max_length_ratio", "unit_size", "unit_edges"), 1
)
_AT_LEAST |= {key: least for feature in FEATURES for key, least in feature.AT_LEAST.items()}
_AT_MOST = {"min_probability": 1, "min_unlinked_share": 1, "unit_threshold": 1, "lm_order": 64}
_ANY_TREE = {"head", "phrase", "hierarchical", "multi-word-unit"}  # projective or not


def load_preset(name: str, changes: Mapping[str, object] | None = None) -> tuple[System, Weights]:
    """A system with some settings changed, and its starting weights."""
    if name not in system_names():
        raise InputError(f"unknown system {name!r}; choose from {', '.join(system_names())}")
    preset = read_preset(name)
    unguided = {"pops_a_word": 0} if "pop_limit" in (changes or {}) else {}  # as Moses searches
    settings = {**unguided, **preset["settings"], **(changes or {})}
    return make_system(name, settings), preset["weights"]


def make_system(name: str, settings: Mapping[str, object]) -> System:
    defaults = System(name, features=tuple(feature() for feature in FEATURES)).settings()
    checked = {}
    for key, value in settings.items():
        if key not in defaults:
            raise InputError(f"unknown setting {key!r}; choose from {', '.join(defaults)}")
        checked[key] = _checked(key, value, type(defaults[key]))

    def own(kind: type) -> dict[str, Any]:
        return {field.name: checked[field.name] for field in fields(kind) if field.name in checked}

    system = System(name, **own(System), features=tuple(kind(**own(kind)) for kind in FEATURES))
    _check_together(system)
    return system


def _check_together(system: System) -> None:
    others = set(system.extractors) - {"forest", "phrase"}
    if system.takes_forests and (others or system.joins or system.labels):
        raise InputError("forest rules go with phrases only, and no labels or joins; remove those")
    if system.target_trees and not (
        system.takes_forests and "forest" in system.well_formed_targets
    ):
        raise InputError("target_trees needs forest in both extractors and well_formed_targets")
    if not system.lift and set(system.extractors) - _ANY_TREE:
        raise InputError("these extractors need projective trees; set lift=true")
    for feature in features_of(system):
        feature.check(system)


def _checked(key: str, given: Any, kind: type) -> Any:
    """`given` as a `kind`. It may be text, as on the command line."""
    try:
        if kind is tuple:
            items = given.split(",") if isinstance(given, str) else given
            value: Any = tuple(map(str, filter(None, items)))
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
    elif kind in (int, float):
        check_range(f"the setting {key}", value, _AT_LEAST.get(key, 0), _AT_MOST.get(key, LARGEST))
    return value
