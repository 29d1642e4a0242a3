"""A model folder. It holds no pickles, so opening one runs no code.

`Model.load` is the one way in. It refuses a model that would lead out of its folder, by a file
that matches FILES or that model.toml names under the key `file` or `files`.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from converters.errors import InputError
from converters.io.paths import StrPath, check_readable
from converters.io.writing import write_text
from moses_syntax.decode.config import (
    AUXILIARY_LEAVES,
    PARSE_SCORE,
    PHRASE_PENALTY,
    UNKNOWN_PENALTY,
    WORD_PENALTY,
    DecoderConfig,
    FeatureSpec,
    ForestSpec,
    LabelCounts,
    Limits,
    Penalty,
    TableSpec,
    UnknownWords,
)
from moses_syntax.features.feature import features_of
from moses_syntax.features.registry import FEATURE_FILES
from moses_syntax.grammar.store import TableFile
from moses_syntax.model.settings import make_system
from moses_syntax.runtime.confinement import check_inside, entries
from moses_syntax.runtime.folders import INCOMING, work_folder
from moses_syntax.runtime.ranges import check_range
from moses_syntax.systems.system import System, Weights

FORMAT_VERSION = 2
MANIFEST = "model.toml"
RULE_TABLE = "rule-table.gz"
RULE_INDEX = "rules.index"  # a compact model has this instead
GLUE = "glue.txt"
JOINS = "joins.txt"
TAGS = "tags.txt"
BACK_OFF = "back-off.tsv"
CACHE = "cache"
SEARCH_WEIGHTS = "search_weights"  # a table of model.toml, once a rescorer is tuned
_OF_TUNING = SEARCH_WEIGHTS, "tuning"
# Those of a model of raw text.
CASES = "source.case", "target.case"
UDPIPE = "parser.udpipe"
HELD_OUT = [(f"held-out.{part}.source", f"held-out.{part}.target") for part in ("dev", "test")]
_OF_TEXT = *CASES, UDPIPE, *HELD_OUT[0], *HELD_OUT[1]
_OF_RULES = RULE_TABLE, RULE_INDEX, TAGS, GLUE, JOINS, "lex.?2?", BACK_OFF
FILES = (*_OF_RULES, CACHE, *_OF_TEXT, *FEATURE_FILES)


@dataclass(frozen=True)
class Model:
    folder: Path
    system: System
    weights: Weights
    records: dict[str, Any] = field(default_factory=dict)  # the other tables of model.toml
    # It is saved as it was, so that its own release, which knows no later settings, still opens it.
    format: int = FORMAT_VERSION
    unstated: frozenset[str] = frozenset()  # the settings that model.toml leaves at their defaults

    @classmethod
    def load(cls, path: StrPath) -> "Model":
        folder = Path(path)
        if (folder / INCOMING / MANIFEST).is_file():  # `train` was stopped while it moved files
            check_inside(folder, [INCOMING])
            folder /= INCOMING
        # The cache guards itself, since a model works without it.
        check_inside(folder, entries(folder, MANIFEST, *(p for p in FILES if p != CACHE)))
        manifest = folder / MANIFEST
        if not manifest.is_file():
            if work_folder(path).exists():
                raise InputError(
                    f"{folder}: its training has not finished; wait for it, or if it was "
                    "stopped, run the same `train` command again"
                )
            raise InputError(
                f"{folder}: no model here ({MANIFEST} is missing); name a folder made by `train`"
            )
        try:
            stored = tomllib.loads(manifest.read_text("utf-8-sig"))
            _check_format(version := stored.pop("format"))
            system = make_system(stored.pop("system"), settings := stored.pop("settings"))
            unstated = frozenset(system.settings().keys() - settings.keys())
            model = cls(
                folder, system, _read_weights(stored.pop("weights")), stored, version, unstated
            )
            check_inside(folder, _named_files(stored))
            config = model.config()
            config.vector(model.weights), config.vector(config.search_weights or {})
            if lacking := [f.name for f in config.tunable if f.name not in model.weights]:
                raise InputError(
                    f"{lacking[0]} has no weight; add it under [weights], with 0 to turn it off"
                )
        except InputError as error:
            raise InputError(f"{manifest}: {error}") from None
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{manifest}: {cause}; mend it, or train again") from None
        check_readable(*(table.file.path for table in config.tables), config.unknown.lexicon)
        return model

    def save(self) -> None:
        import tomli_w

        left_out = self.unstated - self.system.changed_settings().keys()
        manifest = {
            "format": self.format,
            "system": self.system.name,
            "settings": {k: v for k, v in self.system.settings().items() if k not in left_out},
            "weights": self.weights,
            **self.records,
        }
        with write_text(self.folder / MANIFEST) as out:
            out.write(tomli_w.dumps(manifest))

    def tuning(self) -> dict[str, Any]:
        """All that tuning sets. It holds only together."""
        records = {key: self.records[key] for key in _OF_TUNING if key in self.records}
        return {"weights": self.weights, "pops_a_word": self.system.pops_a_word, **records}

    def with_tuning(self, found: dict[str, Any]) -> "Model":
        """With another model's `tuning()` in place of its own."""
        records = {key: value for key, value in self.records.items() if key not in _OF_TUNING}
        records |= {key: found[key] for key in _OF_TUNING if key in found}
        system = replace(self.system, pops_a_word=found.get("pops_a_word", self.system.pops_a_word))
        return replace(self, system=system, weights=found["weights"], records=records)

    def config(self, pop_limit: int | None = None) -> DecoderConfig:
        system, folder = self.system, self.folder
        check_range("--pop-limit", pop_limit, 1)
        rules = rules_file(folder, system)
        features: list[FeatureSpec] = [
            *(
                Penalty(f"{kind}0", kind)
                for kind in (UNKNOWN_PENALTY, WORD_PENALTY, PHRASE_PENALTY)
            ),
            TableSpec("TranslationModel0", rules, system.table_limit, system.max_span),
        ]
        forests = None
        if system.takes_forests:
            forests = ForestSpec(
                *(system.decode_trees, system.binarise, system.max_roots, system.max_sequences),
                tags=folder / TAGS,
                phrases="phrase" in system.extractors,
                pseudo_rules=system.pseudo_rules,
                target_trees=system.target_trees,
            )
            kinds = [PARSE_SCORE] * system.parse_probability + [AUXILIARY_LEAVES]
            features += [Penalty(f"{kind}0", kind) for kind in kinds]
        else:
            features.append(
                TableSpec("TranslationModel1", TableFile(folder / GLUE, 1, relabel="X"))
            )
        if system.joins:
            joins = TableFile(folder / JOINS, len(system.joins))
            features.append(TableSpec("TranslationModel2", joins))
        features += [w for f in features_of(system) for w in f.weights(folder, self.records)]
        if system.span_features:
            features.append(LabelCounts("Syntax0", system.span_features))
        limits = Limits(
            pop_limit or system.pop_limit, pops_a_word=0 if pop_limit else system.pops_a_word
        )
        unknown = UnknownWords(lexicon=folder / BACK_OFF if system.back_off else None)
        return DecoderConfig(
            tuple(features),
            self.weights,
            folder / CACHE,
            limits,
            forests=forests,
            unknown=unknown,
            search_weights=_read_weights(self.records.get(SEARCH_WEIGHTS, {})),
        )


def rules_file(folder: Path, system: System) -> TableFile:
    name = RULE_INDEX if system.compact else RULE_TABLE
    return TableFile(folder / name, system.score_count, keep=system.table_limit)


def _check_format(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            f"the format is {version!r}, but must be a whole number of 1 or more, without quotes; "
            f"write format = {FORMAT_VERSION}"
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format {version}, and this moses-syntax reads up to {FORMAT_VERSION}; "
            "upgrade moses-syntax"
        )


def _read_weights(table: dict[str, Any]) -> Weights:
    for name, values in table.items():
        if not isinstance(values, list) or any(type(v) not in (int, float) for v in values):
            raise InputError(f"{name} has the weights {values!r}; give a list of numbers, as [0.5]")
    return {name: list(map(float, values)) for name, values in table.items()}


def _named_files(table: dict[str, Any]) -> Iterator[str]:
    """At any depth, since `train` takes over the records of the steps that it reuses."""
    for key, value in table.items():
        for name in [value] if key == "file" else value if key == "files" else ():
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise InputError(
                    f"it names {name!r}, a path out of the model's folder; if you trust that "
                    "file, copy it into the folder, and give its name alone"
                )
            yield name
        if isinstance(value, dict):
            yield from _named_files(value)
