"""Output folders: one writer at a time, and a whole old or a whole new one at every moment."""

import errno
import fcntl
import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.io.paths import StrPath, is_stream
from converters.io.writing import check_writable
from moses_syntax.runtime.confinement import check_inside, entries
from moses_syntax.runtime.messages import reworded

# While files are being replaced, this subfolder has the whole new content.
INCOMING = ".incoming"
_HIDDEN = ".partial-"
_ORIGIN = "inode"  # of the work folder, which neither a copy nor an archive keeps


class Site(NamedTuple):
    new: Path  # to be filled
    work: Path  # on the same disk
    scratch: Path  # for bulky files


def check_output(path: StrPath) -> None:
    """Try to make a file beside `path`: permissions do not tell all that can go wrong."""
    check_writable(path)
    if is_stream(path):
        return
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; name a file to write")
    if os.path.isfile(path) or not os.path.exists(path):
        final = Path(os.path.realpath(path))
        parent = next(folder for folder in final.parents if folder.exists())
        trial = parent / f".{final.name}.{os.urandom(4).hex()}.partial"  # as `write_bytes` names it
        try:
            trial.touch(exist_ok=False)
            trial.unlink()
        except OSError as error:
            raise InputError(
                f"{path}: cannot write in {parent} ({error.strerror}); choose another place"
            ) from None


def check_output_folder(path: StrPath, sign: str) -> None:
    """If `path` exists, it must be empty or an earlier output, which has the file `sign`."""
    final = Path(os.path.realpath(path))
    if final.exists() and not (final.is_dir() and _is_ours(final, sign)):
        raise InputError(f"{path}: it exists, and has no {sign}; name a new or empty folder")
    trial = os.path.join(path, _HIDDEN)
    with reworded(lambda message: message.replace(trial, str(path))):
        check_output(trial)


@contextmanager
def write_folder(
    path: StrPath,
    sign: str,
    ours: tuple[str, ...],
    *,
    resumable: bool = False,
    temp_dir: Path | None = None,
) -> Iterator[Site]:
    """In an earlier output, which has the file `sign`, what matches the patterns `ours` is
    replaced, and whatever else the user keeps there stays.

    If `resumable`, an interrupted run leaves its work and scratch folders to the next.
    """
    check_output_folder(path, sign)
    final = Path(os.path.realpath(path))
    with locked(path):
        if (final / INCOMING).exists():
            _move_in(final, sign, ours)
        work = work_folder(path)
        if work.parent == final and work.exists() and not _was_made_here(work):
            log.warning("%s: its unfinished work was copied from elsewhere, and is not used", path)
            shutil.rmtree(work) if work.is_dir() else work.unlink()
        scratch = temp_dir / f"moses-syntax{work.name}" if temp_dir else work
        site, resumed = Site(work / "new", work, scratch / "scratch"), work.exists()
        keep = False
        try:
            shutil.rmtree(site.new, ignore_errors=True)
            site.new.mkdir(parents=True)
            if not _was_made_here(work):
                (work / _ORIGIN).unlink(missing_ok=True)
                (work / _ORIGIN).write_text(str(work.stat().st_ino))
            site.scratch.mkdir(parents=True, exist_ok=True)
            with reworded(partial(_as_known, site, path, temp_dir)):
                yield site
            if final.exists():
                site.new.rename(final / INCOMING)
                _move_in(final, sign, ours)
            else:
                final.parent.mkdir(parents=True, exist_ok=True)
                site.new.rename(final)
        except BaseException as error:
            # Bad input shows before any long step, and should leave nothing behind.
            keep = resumable and (resumed or not isinstance(error, InputError))
            if keep:
                log.warning(
                    "the work so far is in a hidden folder in %s; the same command will resume it",
                    work.parent,
                )
            raise
        finally:
            for folder in () if keep else (scratch, work):
                shutil.rmtree(folder, ignore_errors=True)


def _was_made_here(work: Path) -> bool:
    """Its notes name files and are believed, so those of a stranger must not be resumed."""
    origin = work / _ORIGIN
    return origin.is_file() and origin.read_bytes() == b"%d" % work.stat().st_ino


def _as_known(site: Site, path: StrPath, temp_dir: Path | None, message: str) -> str:
    """A new file gets the name that it will have, and a scratch file that of the user's folder."""
    new, work, scratch = (re.escape(str(folder)) for folder in site)
    message = re.sub(rf"{scratch}(/[\w./-]*\w)?", lambda _: str(temp_dir or path), message)
    return re.sub(rf"{new}|{work}(/[\w.-]+/files)?", lambda _: str(Path(path)), message)


def work_folder(path: StrPath) -> Path:
    """Hidden in `path`, or above it while it does not exist. One that is there already wins."""
    final = Path(os.path.realpath(path))
    name = _HIDDEN + hashlib.sha256(os.fsencode(final)).hexdigest()[:12]
    places = [folder / name for folder in (final, *final.parents) if folder.is_dir()]
    return next((place for place in places if place.exists()), places[0])


@contextmanager
def locked(path: StrPath) -> Iterator[None]:
    """The lock is the kernel's, so it ends with the process, however that ends.

    What an earlier run seems to have left in the folder may be a stranger's, and is checked.
    """
    folder, lock = Path(path), Path(f"{work_folder(path)}.lock")
    check_inside(lock.parent, [lock.name])
    while True:
        with lock.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{path}: another run is writing this folder; wait for it, or name another"
                ) from None
            except OSError as error:
                if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                    raise
                log.warning("%s: this file system has no locks; start no second run on it", path)
            if os.fstat(file.fileno()).st_nlink:  # else its last holder has just removed it
                try:
                    check_inside(folder, entries(folder, INCOMING, f"{_HIDDEN}*"))
                    yield
                finally:
                    lock.unlink(missing_ok=True)
                return


def link_or_copy(source: Path, target: Path) -> None:
    """A file or a folder. Only the content is copied, as some file systems have no `chmod`."""
    if source.is_dir():
        target.mkdir()
        for entry in source.iterdir():
            link_or_copy(entry, target / entry.name)
        return
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _move_in(final: Path, sign: str, ours: tuple[str, ...]) -> None:
    """Can be run again after an interruption. The sign goes first and comes last."""
    incoming, spent = final / INCOMING, final / f"{_HIDDEN}spent"
    for old in sorted(final.iterdir(), key=lambda entry: entry.name != sign):
        if (incoming / old.name).exists() or any(fnmatch(old.name, p) for p in ours):
            shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
    for entry in sorted(incoming.iterdir(), key=lambda entry: entry.name == sign):
        link_or_copy(entry, final / entry.name)
    with suppress(FileNotFoundError):
        shutil.rmtree(spent)
    shutil.rmtree(incoming.rename(spent))


def _is_ours(folder: Path, sign: str) -> bool:
    signed = (folder / sign).exists() or (folder / INCOMING / sign).exists()
    return signed or all(entry.name.startswith(_HIDDEN) for entry in folder.iterdir())
