"""The counts of labels as Moses's soft syntactic constraints, and back.

Each label is a feature of its own there, whose file calls that label 0. A rule that counts says
that it wants label 0 on its span, and the fifth of the six scores tells whether it found it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from converters.errors import LineError
from converters.escaping import escape
from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.words import split_words
from moses_syntax.decode.config import DecoderConfig, LabelCounts
from moses_syntax.decode.translation import Decoded
from moses_syntax.hypergraph.graph import Role

KIND = "SoftSourceSyntacticConstraintsFeature"
FILE_KEY, FILES = "sourceLabelSetFile", "*.labels"
FIXED_KEYS = {"logProbabilities": "false", "tuneable-components": "0,0,0,0,1,0"}
_FIXED = "tuneable=false"  # mert-moses.pl miscounts if several features are partly tuneable
_SIZE, _MATCHED = 6, 4
_GLUE_LABELS = "GlueTop", "1", "GlueX", "2"  # Moses insists on them
_PROPERTIES = 6  # the field of a rule's line

T = TypeVar("T")


def one_by_one(config: DecoderConfig) -> DecoderConfig:
    """With a feature for each label."""
    features, weights = list(config.features), dict(config.weights)
    for spec in config.label_counts:
        names, place = _names(spec), features.index(spec)
        own = (LabelCounts(name, (label,)) for name, label in zip(names, spec.labels, strict=True))
        features[place : place + 1] = own
        weights |= {name: [w] for name, w in zip(names, weights.pop(spec.name), strict=True)}
    return replace(config, features=tuple(features), weights=weights)


def regrouped(found: Decoded, config: DecoderConfig) -> Decoded:
    """Gives what Moses found with `one_by_one(config)` the features of `config`."""
    features = dict(found.features)
    for spec in config.label_counts:
        features[spec.name] = [features.pop(name)[0] for name in _names(spec)]
    return replace(found, features=features)


def _names(spec: LabelCounts) -> list[str]:
    return [f"{spec.name}.{k}" for k in range(spec.size)]


def export(spec: LabelCounts, folder: Path, prefix: str, tuneable: bool) -> str:
    """Writes the file of a feature with one label, and gives its line of moses.ini."""
    with write_text(folder / (name := FILES.replace("*", spec.name))) as out:
        out.write("{} 0\n{} {}\n{} {}\n".format(escape(*spec.labels), *_GLUE_LABELS))
    keys = {"name": spec.name, FILE_KEY: prefix + name, **FIXED_KEYS}
    return " ".join([KIND, *map("=".join, keys.items()), *[_FIXED] * (not tuneable)])


def with_property(lines: Iterator[bytes], role: Role) -> Iterator[bytes]:
    """Moses wants one in every table. Only that of the rules names the label."""
    own = b" {{SourceLabels 1 1%b}}" % (b" 0 1" * (role is Role.RULES))
    return (line + b" |||" * (_PROPERTIES - line.count(b"|||")) + own for line in lines)


def from_moses_ini(name: str, keys: Mapping[str, str]) -> LabelCounts:
    """Raises LineError unless it is as `export` writes it."""
    if FIXED_KEYS.items() <= keys.items():
        words = [word for line in read_lines(keys[FILE_KEY]) for word in split_words(line)]
        if words[1:] == ["0", *_GLUE_LABELS]:
            return LabelCounts(name, (words[0],))
    raise LineError(f"{KIND} is supported only as `moses-syntax export` writes it; use Moses")


def padded(values: Sequence[T], other: T) -> list[T]:
    """Gives all that Moses has for the feature, from its one value."""
    return [*[other] * _MATCHED, *values, *[other] * (_SIZE - _MATCHED - 1)]


def unpadded(weights: list[float]) -> list[float]:
    """Raises LineError if another score has a weight."""
    if weights != padded(own := weights[_MATCHED : _MATCHED + 1], 0.0):
        raise LineError(f"only the fifth score of {KIND} is supported; write 0 0 0 0 WEIGHT 0")
    return own
