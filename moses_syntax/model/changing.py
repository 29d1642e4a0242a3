"""Changing a model in its folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from converters.io.paths import StrPath
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.runtime.folders import locked
from moses_syntax.runtime.outputs import Gate, Output


@contextmanager
def changing(
    path: StrPath, inputs: Sequence[StrPath], force: bool, *, check_files: bool = True
) -> Iterator[tuple[Model, Output]]:
    """Gives the model, which no other run may change meanwhile, and the output for its `save`.

    If the user edits model.toml before it is saved, their edit stays, and ours lies beside it.
    """
    file = Model.load(path, check_files=check_files).folder / MANIFEST
    output = Gate(inputs, force).file(file, fills=file)
    with locked(path):
        yield Model.load(Path(path).resolve(), check_files=check_files), output
