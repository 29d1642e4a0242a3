"""Reading and writing model.toml."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from converters.errors import InputError
from moses_syntax.features.part import Part, typed
from moses_syntax.model.migrations import migrated, old_seals
from moses_syntax.model.parts import PARTS
from moses_syntax.model.seals import Seal
from moses_syntax.model.settings import make_system
from moses_syntax.runtime.confinement import check_inside
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.system import System, Weights

FORMAT_VERSION = 3
MANIFEST = "model.toml"


@dataclass(frozen=True)
class Manifest:
    """All that model.toml says of the model in `folder`."""

    folder: Path
    system: System
    weights: Weights
    parts: tuple[Part, ...] = ()  # those with tables; the features are in `system`
    seals: Mapping[str, Seal] = field(default_factory=dict)  # by the file's name
    foreign: Record = field(default_factory=dict)  # what no part claims, such as a user's notes


def read_manifest(folder: Path) -> Manifest:
    """A table of the wrong shape may raise KeyError, TypeError and the like."""
    tables = tomllib.loads((folder / MANIFEST).read_text("utf-8-sig"))
    if is_old := _checked_format(tables.pop("format")) < FORMAT_VERSION:
        tables = migrated(tables)
    check_inside(folder, _named_files(tables))
    system = replace(
        make_system(tables.pop("system"), tables.pop("settings")),
        standard_labels=typed(tables.pop("standard_labels", True), bool, "standard_labels"),
    )
    weights, parts = read_weights(tables.pop("weights")), read_parts(tables)
    for part in parts:
        part.check(system)
    seals = old_seals(tables, system, folder) if is_old else _read_seals(tables.pop("files"))
    claimed = {part.TABLE for part in parts}
    foreign = {key: value for key, value in tables.items() if key not in claimed}
    return Manifest(folder, system, weights, parts, seals, foreign)


def manifest_text(manifest: Manifest) -> str:
    import tomli_w

    system = manifest.system
    parts = sorted(manifest.parts, key=lambda part: PARTS.index(type(part)))
    return tomli_w.dumps(
        {
            "format": FORMAT_VERSION,
            "system": system.name,
            **({} if system.standard_labels else {"standard_labels": False}),
            "settings": system.settings(),
            "weights": manifest.weights,
            **{part.TABLE: part.table() for part in parts},
            **manifest.foreign,
            # This table is required and comes last, so a manifest that lost others is refused.
            "files": {name: seal.table() for name, seal in manifest.seals.items()},
        }
    )


def read_parts(tables: Record) -> tuple[Part, ...]:
    """The parts whose tables are among `tables`."""
    present = (kind for kind in PARTS if kind.TABLE and kind.TABLE in tables)
    return tuple(kind.read(typed(tables[kind.TABLE], Record, kind.TABLE)) for kind in present)


def read_weights(table: Record) -> Weights:
    for name, values in table.items():
        if not isinstance(values, list) or any(type(v) not in (int, float) for v in values):
            raise InputError(f"{name} has the weights {values!r}; give a list of numbers, as [0.5]")
    return {name: list(map(float, values)) for name, values in table.items()}


def _read_seals(table: Record) -> dict[str, Seal]:
    return {
        name: Seal(
            typed(seal["size"], int, f"the size of {name}"),
            typed(seal["sha256"], str, f"the sha256 of {name}"),
            typed(seal.get("edited", False), bool, f"edited, for {name},"),
        )
        for name, seal in table.items()
    }


def _checked_format(version: Any) -> int:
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
    return version


def _named_files(table: Record) -> Iterator[str]:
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
