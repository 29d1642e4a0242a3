"""A model folder. It holds no pickles, so opening one runs no code."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from converters.errors import InputError
from converters.files import StrPath, check_readable, write_text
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
)
from moses_syntax.features.feature import features_of
from moses_syntax.features.registry import FEATURE_FILES
from moses_syntax.grammar.store import TableFile
from moses_syntax.model.settings import make_system
from moses_syntax.runtime.folders import INCOMING, work_folder
from moses_syntax.systems.system import System, Weights

FORMAT_VERSION = 1
MANIFEST = "model.toml"
RULE_TABLE = "rule-table.gz"
GLUE = "glue.txt"
JOINS = "joins.txt"
TAGS = "tags.txt"
CACHE = "cache"
FILES = (RULE_TABLE, TAGS, GLUE, JOINS, "lex.?2?", CACHE, *FEATURE_FILES)


@dataclass(frozen=True)
class Model:
    folder: Path
    system: System
    weights: Weights
    records: dict[str, Any] = field(default_factory=dict)  # the other tables of model.toml

    @classmethod
    def load(cls, path: StrPath) -> "Model":
        folder = Path(path)
        if (folder / INCOMING / MANIFEST).is_file():  # `train` was stopped while it moved files
            folder /= INCOMING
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
            if (version := stored.pop("format")) != FORMAT_VERSION:
                raise InputError(
                    f"it has format {version}, and this moses-syntax reads {FORMAT_VERSION}; "
                    "upgrade moses-syntax"
                )
            model = cls(
                folder,
                make_system(stored.pop("system"), stored.pop("settings")),
                {name: list(map(float, values)) for name, values in stored.pop("weights").items()},
                stored,
            )
            model.config().vector(model.weights)
        except InputError as error:
            raise InputError(f"{manifest}: {error}") from None
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{manifest}: {cause}; mend it, or train again") from None
        check_readable(*(table.file.path for table in model.config().tables))
        return model

    def save(self) -> None:
        import tomli_w

        manifest = {
            "format": FORMAT_VERSION,
            "system": self.system.name,
            "settings": self.system.settings(),
            "weights": self.weights,
            **self.records,
        }
        with write_text(self.folder / MANIFEST) as out:
            out.write(tomli_w.dumps(manifest))

    def config(self, pop_limit: int | None = None) -> DecoderConfig:
        system, folder = self.system, self.folder
        if pop_limit is not None and not 0 < pop_limit < 2**31:
            raise InputError(f"--pop-limit is {pop_limit}; give 1 or more")
        rules = TableFile(folder / RULE_TABLE, system.score_count, keep=system.table_limit)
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
        limits = Limits(pop_limit or system.pop_limit)
        return DecoderConfig(tuple(features), self.weights, folder / CACHE, limits, forests=forests)
