"""Finding and calling the programs of a real Moses."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from converters.errors import InputError


def find_program(name: str) -> str | None:
    """In the folder $MOSES_BIN, else on PATH."""
    folder = os.environ.get("MOSES_BIN")
    found = (folder and shutil.which(name, path=folder)) or shutil.which(name)
    return found and os.path.abspath(found)


def need_program(name: str) -> str:
    if found := find_program(name):
        return found
    raise InputError(
        f"Moses's program {name} is neither in $MOSES_BIN nor on PATH; "
        "set MOSES_BIN to the bin folder of a built Moses, or use --engine native"
    )


def call(command: Sequence[str], folder: Path) -> None:
    result = subprocess.run(
        [need_program(command[0]), *command[1:]],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    if result.returncode:
        said = " ".join(result.stderr.decode(errors="replace").split())[-300:]
        raise InputError(
            f"Moses's {command[0]} failed with status {result.returncode} ({said}); "
            "check that it is built from commit 34452895"
        )
