"""A model is a list of parts. Each names its files, and keeps its facts in model.toml."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, get_args, get_origin

from converters.errors import InputError
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.system import System

_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}


@dataclass(frozen=True)
class Part:
    """To add a part, subclass this and list it in model/parts.py.

    A part with a TABLE is stored there, with a key for each of its fields. A model without that
    table lacks the part. A field that is added later needs a default.
    """

    TABLE: ClassVar[str] = ""
    FILES: ClassVar[Sequence[str]] = ()  # patterns for all that it may keep in the folder
    # Most files are read whole, and so are hashed whenever the model is opened. These are not:
    INDEXED: ClassVar[Sequence[str]] = ()  # they are read whole only to build an index in the cache
    PAGED: ClassVar[Sequence[str]] = ()  # they are read in pieces, as sentences need them
    SPARE: ClassVar[Sequence[str]] = ()  # translating does not read them, so they may be deleted

    @classmethod
    def read(cls, table: Record) -> Self:
        """From its table of model.toml, whose values must have the types of the fields."""
        known = {field.name: field for field in fields(cls)}
        if strays := sorted(table.keys() - known.keys()):
            raise InputError(f"[{cls.TABLE}] has the unknown key {strays[0]!r}; remove it")
        for name, field in known.items():
            if name not in table and field.default is field.default_factory is MISSING:
                raise InputError(f"[{cls.TABLE}] lacks {name}; put it back, or train again")
        return cls(**{k: typed(v, known[k].type, f"{cls.TABLE}.{k}") for k, v in table.items()})

    def table(self) -> Record:
        """What `read` takes."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def check(self, system: System) -> None:
        """Raise InputError if it does not go with the system's settings."""

    def needed_files(self) -> Sequence[str]:
        """The files that it cannot do without, other than those that a decoder opens."""
        return ()

    def specs(self, folder: Path, parts: Sequence["Part"]) -> Iterable[Any]:
        """What it adds to the decoder of the model in `folder`, which has these `parts`.

        Each is a feature of decode/config.py, or a back-off lexicon.
        """
        return ()


@dataclass(frozen=True)
class OpenTable(Part):
    """A part whose table may have any keys. Its one field is that whole table."""

    @classmethod
    def read(cls, table: Record) -> Self:
        (field,) = fields(cls)
        return cls(**{field.name: typed(table, field.type, cls.TABLE)})

    def table(self) -> Record:
        (whole,) = super().table().values()
        return dict(whole)


P = TypeVar("P", bound=Part)


def find(kind: type[P], parts: Iterable[Part]) -> P | None:
    return next((part for part in parts if isinstance(part, kind)), None)


def typed(value: Any, kind: Any, key: str) -> Any:
    """Check a value of model.toml against a type: a plain one, Any, or a list or table of such."""
    origin, inner = get_origin(kind), get_args(kind)[-1:]
    if kind is Any or type(value) is kind:
        return value
    if kind is float and type(value) is int:
        return float(value)
    if origin is list and isinstance(value, list):
        return [typed(item, inner[0], key) for item in value]
    if origin in (dict, Mapping) and isinstance(value, dict):
        return {name: typed(item, inner[0], f"{key}.{name}") for name, item in value.items()}
    wanted = _KINDS.get(kind, "a list, as [0.5]" if origin is list else "a table")
    raise InputError(f"{key} is {value!r}; give {wanted}")
