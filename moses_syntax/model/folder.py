"""A model folder. It holds no pickles, so opening one runs no code.

`Model.load` is the one way in. It refuses a model that would lead out of its folder, by a file
that matches a part's FILES, or that model.toml names under the key `file` or `files`.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from converters.errors import InputError
from converters.io.paths import StrPath, check_readable
from converters.io.writing import write_text
from moses_syntax.decode.config import DecoderConfig
from moses_syntax.features.part import P, Part, find, typed
from moses_syntax.model.decoder_config import decoder_config
from moses_syntax.model.history import Score, SearchWeights, Tuned
from moses_syntax.model.manifest import MANIFEST as MANIFEST
from moses_syntax.model.manifest import (
    Manifest,
    manifest_text,
    read_manifest,
    read_parts,
    read_weights,
)
from moses_syntax.model.memory import LEARNT
from moses_syntax.model.parts import PART_FILES
from moses_syntax.model.raw_text import TextPart
from moses_syntax.model.seals import Seal, check_seals, completed
from moses_syntax.runtime.confinement import check_inside, entries
from moses_syntax.runtime.folders import INCOMING, work_folder
from moses_syntax.runtime.steps import Record

_OF_TUNING = SearchWeights, Tuned, Score


@dataclass(frozen=True)
class Model(Manifest):
    """It is frozen: each change gives a new one, and only `save` touches the folder."""

    @classmethod
    def load(cls, path: StrPath, *, check_files: bool = True) -> "Model":
        """Raises InputError if a file is damaged, unless the caller will see to that itself."""
        folder = _model_folder(path)
        with faults_of_manifest(folder):
            model = cls(**vars(read_manifest(folder)))
            config = model.checked_config()
        if check_files:
            check_seals(folder, model.seals)
            check_readable(*(table.file.path for table in config.tables), config.unknown.lexicon)
        return model

    def save(self, output: StrPath | None = None) -> None:
        """Write model.toml, always in the newest format. `output` is that file, from a gate."""
        text = manifest_text(replace(self, seals=completed(self.folder, self.seals)))
        with write_text(output or self.folder / MANIFEST) as out:
            out.write(text)

    def sealed(self, names: Iterable[str]) -> "Model":
        """After we have written these files in its folder."""
        seals = {name: Seal.of(self.folder / name) for name in names}
        return replace(self, seals={**self.seals, **seals})

    def part(self, kind: type[P]) -> P | None:
        return find(kind, (*self.system.features, *self.parts))

    def with_parts(self, *parts: Part) -> "Model":
        """Each takes the place of any other of its kind."""
        return replace(self, parts=(*self.without(*map(type, parts)).parts, *parts))

    def without(self, *kinds: type[Part]) -> "Model":
        return replace(self, parts=tuple(p for p in self.parts if not isinstance(p, kinds)))

    @property
    def text(self) -> TextPart | None:
        """None for a model of tokens."""
        return self.part(TextPart)

    def tuning(self) -> Record:
        """All that tuning sets or makes stale, as plain data. It holds only together."""
        tables = {part.TABLE: part.table() for part in self.parts if isinstance(part, _OF_TUNING)}
        return {"weights": self.weights, "pops_a_word": self.system.pops_a_word, **tables}

    def with_tuning(self, found: Record) -> "Model":
        """With another model's `tuning()` in place of its own."""
        parts = read_parts({k.TABLE: found[k.TABLE] for k in _OF_TUNING if k.TABLE in found})
        pops = typed(found.get("pops_a_word", self.system.pops_a_word), int, "pops_a_word")
        return replace(
            self.without(*_OF_TUNING).with_parts(*parts),
            system=replace(self.system, pops_a_word=pops),
            weights=read_weights(found["weights"]),
        )

    def config(self, pop_limit: int | None = None) -> DecoderConfig:
        return decoder_config(self, pop_limit)

    def checked_config(self) -> DecoderConfig:
        """Raises InputError unless the weights are just those that the features need."""
        config = self.config()
        config.vector(self.weights), config.vector(config.search_weights or {})
        if lacking := [f.name for f in config.tunable if f.name not in self.weights]:
            raise InputError(
                f"{lacking[0]} has no weight; add it under [weights], with 0 to turn it off"
            )
        return config


@contextmanager
def faults_of_manifest(folder: Path) -> Iterator[None]:
    """Whatever is wrong with what model.toml says becomes an InputError that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{folder / MANIFEST}: {error}") from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{folder / MANIFEST}: {cause}; mend it, or train again") from None


def _model_folder(path: StrPath) -> Path:
    folder = Path(path)
    if (folder / INCOMING / MANIFEST).is_file():  # `train` was stopped while it moved files
        check_inside(folder, [INCOMING])
        folder /= INCOMING
    # The cache guards itself, since a model works without it.
    check_inside(folder, entries(folder, MANIFEST, LEARNT, *PART_FILES))
    if (folder / MANIFEST).is_file():
        return folder
    if work_folder(path).exists():
        raise InputError(
            f"{folder}: its training has not finished; wait for it, or if it was "
            "stopped, run the same `train` command again"
        )
    raise InputError(
        f"{folder}: no model here ({MANIFEST} is missing); name a folder made by `train`"
    )
