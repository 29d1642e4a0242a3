"""Training from raw text: choosing its tools, and preparing it."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath
from converters.languages import Direction, Language
from converters.parsing.parsers import how_to_install, installed_parser, open_parser
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.grammar.linking import SURE
from moses_syntax.model.raw_text import CASES, HELD_OUT, UDPIPE, TextPart
from moses_syntax.model.settings import load_preset
from moses_syntax.runtime.folders import Site, link_or_copy
from moses_syntax.runtime.steps import Record, Steps, file_hash, key_of
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.presets import DEFAULT_SYSTEM
from moses_syntax.text.raw import RawText
from moses_syntax.training.gathering import WEIGHTS, Gathered, RawFiles
from moses_syntax.training.preparing import prepare

_WITHOUT_TREES = "hiero"


def direction_of(source: str | None, target: str | None) -> Direction:
    def language(flag: str, name: str | None) -> Language:
        if not (found := Language.parse(name or "")):
            cause = f"unknown {flag} {name!r}" if name else f"raw text needs {flag} too"
            raise InputError(f"{cause}; give a code such as en, de or pt-BR")
        return found

    return Direction(language("--source-lang", source), language("--target-lang", target))


def choose_tools(
    direction: Direction, system: str, parser: str | None, settings: Record
) -> tuple[RawText, str]:
    """With the system to train, for which `settings` may be added to. The tools are opened, so
    that a missing one shows at once."""
    preset, language = load_preset(system, settings)[0], direction.source
    target = direction.target
    target_parser = installed_parser(target.code) if preset.needs_target_trees else None
    if preset.needs_target_trees and not target_parser:
        cause = f"{system} needs target trees, and no parser for {target.name} is installed"
        raise InputError(f"{cause}; install one with `{how_to_install(target.code)}`")
    if preset.lowercase or preset.tokenize != "none":
        raise InputError("raw text is tokenised and true-cased; drop --lowercase and --tokenize")
    parser = (parser or installed_parser(language.code)) if preset.needs_trees else None
    if preset.needs_trees and not parser:
        cause = f"no parser for {language.name} is installed"
        cure = f"install one with `{how_to_install(language.code)}`, or name one with --parser"
        if system != DEFAULT_SYSTEM:
            raise InputError(f"{system} needs trees, and {cause}; {cure}")
        system = _WITHOUT_TREES
        settings.setdefault("back_off", True)
        log.warning(
            "%s, so this trains %s, which needs no trees; for %s, %s",
            cause,
            system,
            DEFAULT_SYSTEM,
            cure,
        )
    if preset.min_unlinked_share:  # our own links miss less than those that users bring
        settings.setdefault("min_unlinked_share", SURE)
    if preset.takes_forests and preset.decode_trees != 1:  # our parsers give only one tree
        settings.setdefault("pack_dependencies", True)
    raw = RawText(direction, parser, target_parser=target_parser)
    raw.source, raw.target  # noqa: B018
    return raw, system


class PreparedText(NamedTuple):
    part: TextPart
    files: TrainingFiles
    folder: Path  # of `prepare`
    gathered: Gathered
    key: str  # of all that it depends on


def prepared_text(
    files: RawFiles,
    raw: RawText,
    options: ReadOptions,
    seed: int,
    site: Site,
    workers: Workers,
    needs_lemmas: Callable[[Gathered], bool],
) -> PreparedText:
    """Puts the files of the part into the new model. A UDPipe model is one of them."""
    workers.check_shared(site.scratch)
    parser = raw.parser or ""
    kind, _, name = parser.partition(":")
    others = files.monolingual, files.glossary, name if kind == "udpipe" else None
    paths = files.corpora, files.sides, [*filter(None, others)], files.dev
    hashes = [[*map(file_hash, group)] for group in paths]
    key = key_of(
        hashes, [*map(str, raw.direction)], parser, raw.target_parser, options.encoding, seed
    )
    folder = Steps(site, []).scratch("text", key)
    source, target, monolingual, raw, gathered = prepare(
        files, raw, options, seed, folder, workers, needs_lemmas
    )
    for file in *CASES, *HELD_OUT[0], *HELD_OUT[1]:
        if (folder / file).exists():
            link_or_copy(folder / file, site.new / file)
    if kind == "udpipe":
        shutil.copyfile(name, site.new / UDPIPE)
    part = TextPart(
        raw.direction,
        f"udpipe:{UDPIPE}" if kind == "udpipe" else parser,
        parser and open_parser(parser).version,
        raw.target_habits,
        raw.source_habits,
    )
    weights = folder / WEIGHTS if (folder / WEIGHTS).exists() else None
    prepared = TrainingFiles(source, target, monolingual=monolingual, weights=weights)
    return PreparedText(part, prepared, folder, gathered, key)


def held_out(folder: Path) -> list[list[StrPath]]:
    """Gives the dev and the test files, or two empty lists."""
    return [[folder / name for name in names if (folder / name).exists()] for names in HELD_OUT]
