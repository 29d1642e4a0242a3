"""Output folders: one writer at a time, and a whole old or a whole new one at every moment."""

import errno
import fcntl
import filecmp
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.io.paths import StrPath
from converters.io.writing import check_writable, copy_access
from moses_syntax.runtime.confinement import check_inside, entries, is_plain_file
from moses_syntax.runtime.marks import TRAIN, file_hash, files_in, mark_all, read_mark, write_mark
from moses_syntax.runtime.messages import reworded

FORCE = "or pass --force"  # how each refusal ends
# While files are being replaced, this subfolder has the whole new content.
INCOMING = ".incoming"
_HIDDEN = ".partial-"
_ORIGIN = "inode"  # of the work folder, which neither a copy nor an archive keeps
_VALUABLE = "valuable"  # it is in a work folder that no fault of the input should cost


class Site(NamedTuple):
    new: Path  # to be filled
    work: Path  # on the same disk
    scratch: Path  # for bulky files

    def keep(self) -> None:
        """The long steps are done, so from now on even a fault of the input leaves the work."""
        (self.work / _VALUABLE).touch()


class Claim(NamedTuple):
    """A command's wish to write a folder. `Gate.folder` makes one."""

    path: StrPath
    command: str
    is_input: Callable[[Path], bool]
    force: bool
    last: str | None = None

    @property
    def final(self) -> Path:
        return Path(os.path.realpath(self.path))


def check_folder(claim: Claim) -> None:
    """If the folder exists, it must be empty or have the mark of the same command."""
    path, final = claim.path, claim.final
    if final.exists() and not final.is_dir():
        raise InputError(f"{path}: this is a file; name a new or empty folder")
    if final.exists() and not claim.force:
        mark, cure = read_mark(final / INCOMING) or read_mark(final), "name a new or empty folder"
        if mark and mark.command != claim.command:
            what = "a model folder" if mark.command == TRAIN else f"the output of `{mark.command}`"
            raise InputError(f"{path}: this is {what}; {cure}, {FORCE}")
        if not mark and not all(name.startswith(_HIDDEN) for name in os.listdir(final)):
            cause = f"it has files, and is no earlier output of `{claim.command}`"
            raise InputError(f"{path}: {cause}; {cure}, {FORCE}")
        for name in ".", *(mark.files if mark else ()):
            if os.path.exists(final / name) and not (final / name).stat().st_mode & 0o222:
                raise InputError(f"{Path(path, name)}: it is read-only; make it writable, {FORCE}")
    trial = os.path.join(path, _HIDDEN)
    with reworded(lambda message: message.replace(trial, str(path))):
        check_writable(trial)


@contextmanager
def replace_folder(claim: Claim, resumable: bool, temp_dir: Path | None) -> Iterator[Site]:
    """What we wrote in the folder before is replaced, and all else that is there is kept."""
    path, final = claim.path, claim.final
    with locked(path):
        if (final / INCOMING).exists():
            _move_in(claim)
        work = work_folder(path)
        if work.parent == final and work.exists() and not _was_made_here(work):
            log.warning("%s: its unfinished work was copied from elsewhere, and is not used", path)
            shutil.rmtree(work) if work.is_dir() else work.unlink()
        scratch = temp_dir / f"moses-syntax{work.name}" if temp_dir else work
        site, resumed = Site(work / "new", work, scratch / "scratch"), work.exists()
        keep = False
        try:
            shutil.rmtree(site.new, ignore_errors=True)
            work.mkdir(0o700 if _has_private_files(final) else 0o777, exist_ok=True)
            site.new.mkdir()
            if not _was_made_here(work):
                (work / _ORIGIN).unlink(missing_ok=True)
                (work / _ORIGIN).write_text(str(work.stat().st_ino))
            site.scratch.mkdir(parents=True, exist_ok=True)
            with reworded(partial(_as_known, site, path, temp_dir)):
                yield site
            site.keep()
            mark_all(site.new, claim.command)
            if final.exists():
                _make_ready(claim, site.new)
                site.new.rename(final / INCOMING)
                _move_in(claim)
            else:
                final.parent.mkdir(parents=True, exist_ok=True)
                site.new.rename(final)
        except BaseException as error:
            # Bad input shows before any long step, and should leave nothing behind.
            is_early = isinstance(error, InputError) and not (work / _VALUABLE).exists()
            keep = resumable and (resumed or not is_early)
            if keep:
                log.warning(
                    "the work so far is in a hidden folder in %s; the same command will resume it",
                    work.parent,
                )
            raise
        finally:
            for folder in () if keep else (scratch, work):
                shutil.rmtree(folder, ignore_errors=True)


class Ledger:
    """A folder that grows file by file over several runs. Its mark is kept up to date."""

    def __init__(self, claim: Claim) -> None:
        self._claim, self.folder = claim, claim.final

    @contextmanager
    def opened(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        with locked(self.folder):
            self._note({})
            yield

    @contextmanager
    def writing(self, *paths: Path) -> Iterator[None]:
        """The block replaces these files. Of one that is not as we wrote it, a copy is kept."""
        names = {path: path.relative_to(self.folder).as_posix() for path in paths}
        mark = read_mark(self.folder)
        for path in () if self._claim.force else filter(os.path.isfile, paths):
            if self._claim.is_input(path):
                raise InputError(f"{path}: this input would be replaced; move it, {FORCE}")
            if not (mark and mark.is_as_written(self.folder, names[path])):
                _say_kept(path, Path(shutil.copy2(path, free_name(path, "kept"))))
        yield
        self._note({name: file_hash(path) for path, name in names.items() if path.is_file()})

    def _note(self, hashes: dict[str, str]) -> None:
        mark = read_mark(self.folder)
        known = {name: sha for name, sha in mark.files.items() if sha} if mark else {}
        write_mark(self.folder, self._claim.command, known | hashes)


def _has_private_files(folder: Path) -> bool:
    mark = read_mark(folder)
    paths = filter(is_plain_file, (folder / name for name in (mark.files if mark else ())))
    return any(not path.stat().st_mode & 0o044 for path in paths)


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


def free_name(path: Path, word: str) -> Path:
    """A name beside `path` that no file has, as de.new.po or de.new-2.po.gz."""
    stem, dot, suffixes = path.name[1:].partition(".")
    words = (word if number == 1 else f"{word}-{number}" for number in count(1))
    names = (path.with_name(f"{path.name[0]}{stem}.{w}{dot}{suffixes}") for w in words)
    return next(name for name in names if not os.path.lexists(name))


def _say_kept(path: Path, kept: Path) -> None:
    log.warning("%s: this is not as we wrote it, so it is kept as %s", path, kept.name)


def _make_ready(claim: Claim, new: Path) -> None:
    """Refuse to replace an input, and give each new file the mode and owner of the old one."""
    for name in sorted(files_in(new)):
        if (old := claim.final / name).is_file():
            if claim.is_input(old) and not claim.force and not _same_bytes(old, new / name):
                raise InputError(
                    f"{Path(claim.path, name)}: this input would be replaced by a new file of "
                    "that name; rename it, and run the command again"
                )
            copy_access(old, new / name)


def _move_in(claim: Claim) -> None:
    """Can be run again after an interruption, since the old mark is the last file to go."""
    final = claim.final
    incoming, spent = final / INCOMING, final / f"{_HIDDEN}spent"
    if (old := read_mark(final)) and old.command == claim.command:
        for name in sorted(old.files, key=lambda name: (name == old.name, name != claim.last)):
            if old.is_as_written(final, name) and not claim.is_input(final / name):
                (final / name).unlink()
                with suppress(OSError):  # if that was the last file of a subfolder
                    (final / name).parent.rmdir()
    mark = read_mark(incoming)
    _merge(claim, incoming, final, claim.last or (mark and mark.name))
    with suppress(FileNotFoundError):
        shutil.rmtree(spent)
    shutil.rmtree(incoming.rename(spent))


def _merge(claim: Claim, new: Path, folder: Path, last: str | None) -> None:
    """All that is still in `folder` is the user's."""
    for entry in sorted(new.iterdir(), key=lambda entry: entry.name == last):
        old = folder / entry.name
        if entry.is_dir() and old.is_dir() and not old.is_symlink():
            _merge(claim, entry, old, last)
            continue
        if is_plain_file(old) and entry.is_file() and _same_bytes(old, entry):
            continue
        if (
            is_plain_file(old)
            and (claim.force or not old.stat().st_size)
            and not claim.is_input(old)
        ):
            old.unlink()
        elif os.path.lexists(old):
            _say_kept(old, old.rename(free_name(old, "kept")))
        link_or_copy(entry, old)


def _same_bytes(one: Path, other: Path) -> bool:
    filecmp.clear_cache()  # it remembers files by size and time
    return filecmp.cmp(one, other, shallow=False)
