"""Finding the text of each table of a moses.ini."""

import glob
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from converters.errors import InputError, log
from converters.io.paths import check_readable
from converters.io.writing import write_bytes
from moses_syntax.decode.config import DecoderConfig, FeatureSpec, TableSpec
from moses_syntax.grammar.store import TableFile
from moses_syntax.moses.on_disk import OnDiskTable


def with_text_tables(config: DecoderConfig, scratch: Path) -> DecoderConfig:
    """`scratch` stands in for a cache folder that cannot be written."""

    def found(spec: FeatureSpec) -> FeatureSpec:
        if not isinstance(spec, TableSpec):
            return spec
        if spec.file.relabel:
            return replace(spec, file=replace(spec.file, path=_memory_text(spec.file.path)))
        if (spec.file.path / "Misc.dat").exists():
            text = _unpacked(spec.file, config.cache, scratch)
            return replace(spec, file=replace(spec.file, path=text, keep=0))
        return replace(spec, file=replace(spec.file, path=_text_beside(spec.file.path)))

    return replace(config, features=tuple(map(found, config.features)))


def table_files(file: TableFile) -> list[Path]:
    """Every file that may be read for this table."""
    if file.relabel:
        return [file.path, Path(f"{file.path}.gz")]
    return [*file.path.glob("*.dat"), *_names_beside(file.path)]


def _memory_text(path: Path) -> Path:
    packed = Path(f"{path}.gz")  # Moses looks for this too
    path = packed if packed.exists() and not path.exists() else path
    check_readable(path)
    return path


def _unpacked(file: TableFile, cache: Path, scratch: Path) -> Path:
    """Only the binary knows how it was sorted and cut, and how its ties fell."""
    table = OnDiskTable(file.path, file.score_count)
    stem = f"{file.path.resolve().name}.{table.identity}"
    text = cache / f"{stem}.{table.stamp}-{file.keep}.txt"
    linked = cache.is_symlink() or text.is_symlink()  # a stranger's link is never followed
    if linked or not text.exists():
        with suppress(OSError):
            cache.mkdir(exist_ok=True)
        if linked or not (cache.is_dir() and os.access(cache, os.W_OK)):
            text = scratch / text.name
        for old in text.parent.glob(f"{glob.escape(stem)}.*"):  # with its index
            if not old.name.startswith(f"{stem}.{table.stamp}-"):
                old.unlink(missing_ok=True)
        log.info("Unpacking %s", file.path.name)
        with write_bytes(text) as out:
            out.writelines(table.lines(file.keep))
    return text


def _names_beside(on_disk: Path) -> list[Path]:
    stem = str(on_disk).removesuffix(on_disk.suffix)
    return [Path(f"{stem}{suffix}") for suffix in (".txt", ".txt.gz", ".gz", "")]


def _text_beside(on_disk: Path) -> Path:
    names = _names_beside(on_disk)
    if found := next((name for name in names if name.is_file()), None):
        return found
    raise InputError(
        f"{on_disk}: there is no on-disk table, and no text to read in its place; build it with "
        f"CreateOnDiskPt, or put it beside the table as {names[0]}"
    )
