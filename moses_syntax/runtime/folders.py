"""Output folders: one writer at a time, and a whole old or a whole new one at every moment."""

import errno
import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.files import StrPath, check_writable

# While files are being replaced, this subfolder has the whole new content.
INCOMING = ".incoming"
_HIDDEN = ".partial-"


class Site(NamedTuple):
    new: Path  # to be filled
    work: Path  # on the same disk
    scratch: Path  # for bulky files


@contextmanager
def write_folder(
    path: StrPath,
    sign: str,
    ours: tuple[str, ...],
    *,
    resumable: bool = False,
    temp_dir: Path | None = None,
) -> Iterator[Site]:
    """If `path` exists, it must be empty or an earlier output, which has the file `sign`. Then
    what matches the patterns `ours` is replaced, and whatever else the user keeps there stays.

    If `resumable`, an interrupted run leaves its work and scratch folders to the next.
    """
    final = Path(os.path.realpath(path))
    if final.exists() and not (final.is_dir() and _is_ours(final, sign)):
        raise InputError(f"{path}: it exists, and has no {sign}; name a new or empty folder")
    check_writable(final / sign)
    with locked(path):
        if (final / INCOMING).exists():
            _move_in(final, sign, ours)
        work = work_folder(path)
        scratch = temp_dir / f"moses-syntax{work.name}" if temp_dir else work
        site, resumed = Site(work / "new", work, scratch / "scratch"), work.exists()
        keep = False
        try:
            shutil.rmtree(site.new, ignore_errors=True)
            site.new.mkdir(parents=True)
            site.scratch.mkdir(parents=True, exist_ok=True)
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
                log.warning("the work so far is in %s; the same command will resume it", work)
            raise
        finally:
            for folder in () if keep else (scratch, work):
                shutil.rmtree(folder, ignore_errors=True)


def work_folder(path: StrPath) -> Path:
    """Hidden in `path`, or above it while it does not exist. One that is there already wins."""
    final = Path(os.path.realpath(path))
    name = _HIDDEN + hashlib.sha256(os.fsencode(final)).hexdigest()[:12]
    places = [folder / name for folder in (final, *final.parents) if folder.is_dir()]
    return next((place for place in places if place.exists()), places[0])


@contextmanager
def locked(path: StrPath) -> Iterator[None]:
    """The lock is the kernel's, so it ends with the process, however that ends."""
    lock = Path(f"{work_folder(path)}.lock")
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
                    yield
                finally:
                    lock.unlink(missing_ok=True)
                return


def link_or_copy(source: StrPath, target: StrPath) -> None:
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
        if entry.is_dir():
            shutil.copytree(entry, final / entry.name, copy_function=link_or_copy)
        else:
            link_or_copy(entry, final / entry.name)
    with suppress(FileNotFoundError):
        shutil.rmtree(spent)
    shutil.rmtree(incoming.rename(spent))


def _is_ours(folder: Path, sign: str) -> bool:
    signed = (folder / sign).exists() or (folder / INCOMING / sign).exists()
    return signed or all(entry.name.startswith(_HIDDEN) for entry in folder.iterdir())
