"""The gate that every output of every command passes, so that nothing of the user's is lost."""

import os
import shutil
import stat
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import IO

from converters.errors import InputError, log
from converters.io.paths import StrPath, display_name, is_stream
from converters.io.writing import Output, check_writable, is_replaceable, packing_of_file
from moses_syntax.runtime.folders import (
    FORCE,
    Claim,
    Ledger,
    Site,
    check_folder,
    free_name,
    replace_folder,
)
from moses_syntax.runtime.holdings import CATALOGUE, kind_of_work, translations_in
from moses_syntax.runtime.marks import file_hash, model_with, read_mark

__all__ = ["Gate", "Output", "parser_file"]

_OTHER_FILE = f"name another output, {FORCE}"


class Gate:
    """It knows the inputs of one command. Of a folder such as a model, its own files count."""

    def __init__(self, inputs: Iterable[StrPath | None], force: bool = False) -> None:
        self.force = force
        self._inputs: dict[object, str] = {}  # by identity: what messages call it
        self._outputs: set[str] = set()
        for path in filter(None, inputs):
            mark = read_mark(Path(path)) if os.path.isdir(path) else None
            for file in [Path(path, name) for name in mark.files] if mark else [path]:
                if identity := _identity(file, sys.stdin):
                    self._inputs.setdefault(identity, display_name(file))

    def file(self, path: StrPath, *, fills: StrPath | None = None) -> Output:
        """Refuse `path` now if writing it would lose something, and again once it is written.

        `fills` is the PO or XLIFF file of which the output is a filled copy. It may be `path`
        itself. Call this before that file is read, so that any later change of it is noticed.
        """
        check_writable(path)
        identity = _identity(path, sys.stdout)
        in_place = bool(identity and fills and identity == _identity(fills, sys.stdin))
        in_place &= is_replaceable(path)
        if identity in self._inputs and not in_place and not self.force:
            name = self._inputs[identity]
            if not is_replaceable(path):
                cure = "redirect it to another file"
                raise InputError(f"{name}: the output is redirected to this input; {cure}")
            which = "" if name == os.fspath(path) else f" ({name})"
            raise InputError(f"{path}: this is an input of the command{which}; {_OTHER_FILE}")
        if not is_replaceable(path):
            return Output(path)
        if (final := os.path.realpath(path)) in self._outputs:
            raise InputError(f"{path}: two outputs have this name; give each its own")
        self._outputs.add(final)
        return _Guarded(path, fills, in_place, self.force)

    def folder(
        self,
        path: StrPath,
        command: str,
        *,
        last: str | None = None,
        resumable: bool = False,
        temp_dir: Path | None = None,
    ) -> AbstractContextManager[Site]:
        """Refuse `path` now unless it is new, empty or an earlier output of `command`.

        The result gives a place to fill, which then replaces what we wrote in `path` before.
        `last` is the file that makes the folder usable, so it is there only with all the others.
        If `resumable`, an interrupted run leaves its work and scratch folders to the next.
        """
        claim = Claim(path, command, self._is_input, self.force, last)
        check_folder(claim)
        return replace_folder(claim, resumable, temp_dir)

    def ledger(self, path: StrPath, command: str) -> Ledger:
        """Like `folder`, for a command that adds to its folder as it goes."""
        claim = Claim(path, command, self._is_input, self.force)
        check_folder(claim)
        return Ledger(claim)

    def _is_input(self, path: Path) -> bool:
        return _identity(path, sys.stdin) in self._inputs


def parser_file(parser: str | None) -> str | None:
    """The input that `--parser` names, if it names a file."""
    return parser.removeprefix("udpipe:") if parser and parser.startswith("udpipe:") else None


class _Guarded(Output):
    """A regular file, or one that is yet to be made."""

    def __init__(self, path: StrPath, fills: StrPath | None, in_place: bool, force: bool) -> None:
        super().__init__(path)
        self._fills, self._in_place, self._force = fills, in_place, force
        self._seen = self._state()
        if in_place:
            self.packing = packing_of_file(path)
        if self._seen:
            self._check(None)

    def _state(self) -> object:
        """A catalogue goes by its content, since an edit may keep its size and its time."""
        if not os.path.isfile(self.path):
            return None
        if self._fills and os.access(self.path, os.R_OK):
            return file_hash(self.path)
        now = os.stat(self.path)
        return now.st_ino, now.st_size, now.st_mtime_ns

    def _check(self, new: Path | None) -> None:
        """`new` is the finished output, once there is one."""
        path, final = self.path, Path(os.path.realpath(self.path))
        if self._force:
            return
        if not (final.stat().st_mode & 0o222 and os.access(final, os.W_OK)):
            raise InputError(f"{path}: this file is read-only; make it writable, {_OTHER_FILE}")
        if self._in_place:
            return
        if model := model_with(final) or model_with(Path(os.path.abspath(path))):
            raise InputError(f"{path}: this file is a part of the model {model}; {_OTHER_FILE}")
        kind = kind_of_work(final)
        if kind == CATALOGUE:
            self._check_catalogue(final, new)
        elif kind:
            raise InputError(f"{path}: this is {kind}, and would be lost; {_OTHER_FILE}")

    def _check_catalogue(self, final: Path, new: Path | None) -> None:
        if (lost := translations_in(final)) is None:
            raise InputError(
                f"{self.path}: this catalogue cannot be read, and may hold translations; "
                f"{_OTHER_FILE}"
            )
        if not lost:
            return
        if new:
            lost -= translations_in(new) or set()
        elif self._fills:  # a draft may be one of ours, which the fill will make again
            lost = {held for held in lost if not held.draft}
            lost -= (translations_in(self._fills) or set()) if os.path.isfile(self._fills) else lost
        if lost:
            raise InputError(
                f"{self.path}: the output would drop {len(lost)} of its translations; bring the "
                "new messages into it (for PO, with `msgmerge -U`) and fill it in place, "
                f"or {_OTHER_FILE}"
            )

    def put(self, partial: Path, final: Path) -> None:
        now = self._state()
        if now and now != self._seen:
            os.replace(partial, beside := free_name(final, "new"))
            raise InputError(
                f"{self.path}: it was changed while the command ran, and stays as it is; the "
                f"output is in {beside}, so merge the two or run the command again"
            )
        if now:
            self._check(partial)
        if now and _owners(final) != _owners(partial) and os.access(final, os.W_OK):
            _overwrite(partial, final)
        else:
            if now and final.stat().st_nlink > 1:
                log.warning("%s: its other hard links keep the earlier content", self.path)
            os.replace(partial, final)
        self._seen = self._state()


def _identity(path: StrPath, stream: IO[str]) -> tuple[int, int] | None:
    """The same for a regular file under any name or link. `-` is `stream`."""
    with suppress(OSError, ValueError, AttributeError):  # a stream may be closed or in memory
        found = os.fstat(stream.fileno()) if is_stream(path) else os.stat(path)
        if stat.S_ISREG(found.st_mode):
            return found.st_dev, found.st_ino
    return None


def _owners(path: Path) -> tuple[int, int]:
    return path.stat().st_uid, path.stat().st_gid


def _overwrite(partial: Path, final: Path) -> None:
    """Only root may give a file away, so another's file keeps its owner only if it is rewritten.
    If that is interrupted, the whole output is still beside it."""
    os.replace(partial, whole := free_name(final, "new"))
    shutil.copyfile(whole, final)
    whole.unlink()
