"""Training from raw text: preparing it, building and tuning the model, and trying it out."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath
from converters.languages import Direction, Language
from converters.parsing.parsers import how_to_install, installed_parser, open_parser
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.decode.config import NBest
from moses_syntax.grammar.linking import SURE
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score
from moses_syntax.model.raw_text import CASES, HELD_OUT, UDPIPE, TextPart
from moses_syntax.model.settings import load_preset
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.recalling import Recall
from moses_syntax.pipeline.translation import best_text
from moses_syntax.runtime.folders import Site, link_or_copy
from moses_syntax.runtime.steps import Record, Steps, file_hash, key_of
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.presets import DEFAULT_SYSTEM
from moses_syntax.text.raw import RawText
from moses_syntax.training.gathering import WEIGHTS, Gathered, RawFiles
from moses_syntax.training.preparing import prepare

_WITHOUT_TREES = "hiero"
_SAMPLES = 3
_BLEU_TOKENS = {"zh": "zh", **dict.fromkeys(("ja", "th", "km", "lo", "my"), "char")}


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
    if preset.needs_target_trees:
        raise InputError(f"{system} needs parsed target text; give trees, without the languages")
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
    raw = RawText(direction, parser)
    raw.source, raw.target  # noqa: B018
    return raw, system


class PreparedText(NamedTuple):
    part: TextPart
    files: TrainingFiles
    folder: Path  # of `prepare`
    gathered: Gathered


def prepared_text(
    files: RawFiles, raw: RawText, options: ReadOptions, seed: int, site: Site, workers: Workers
) -> PreparedText:
    """Puts the files of the part into the new model. A UDPipe model is one of them."""
    workers.check_shared(site.scratch)
    parser = raw.parser or ""
    kind, _, name = parser.partition(":")
    others = files.monolingual, name if kind == "udpipe" else None
    paths = files.corpora, files.sides, [*filter(None, others)], files.dev
    hashes = [[*map(file_hash, group)] for group in paths]
    key = key_of(hashes, [*map(str, raw.direction)], parser, options.encoding, seed)
    folder = Steps(site, []).scratch("text", key)
    source, target, monolingual, raw, gathered = prepare(files, raw, options, seed, folder, workers)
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
    return PreparedText(part, prepared, folder, gathered)


def held_out(folder: Path) -> list[list[StrPath]]:
    """Gives the dev and the test files, or two empty lists."""
    return [[folder / name for name in names if (folder / name).exists()] for names in HELD_OUT]


def tried_out(
    model: Model, files: Sequence[StrPath], name: str, given: InputOptions, workers: Workers
) -> Model:
    """Adds the score of its finished text, as sacrebleu gives it by default, and shows samples."""
    from sacrebleu.metrics.bleu import BLEU
    from sacrebleu.metrics.chrf import CHRF

    pipeline = Pipeline(model, Decoding(), given, recall=Recall(exact=False))
    rows = zip(*map(pipeline.input.references, files), strict=False)
    sources, *references = map(list, zip(*rows, strict=True))
    texts = list(pipeline.input.of_lines(sources, name, None))
    output = list(map(best_text, pipeline.translate(texts, NBest(), workers)))
    language = pipeline.direction.target.code if pipeline.direction else ""
    metric = BLEU(tokenize=_BLEU_TOKENS.get(language, "13a"), force=True)
    bleu, chrf = (m.corpus_score(output, references).score for m in (metric, CHRF()))
    log.info("On %d %s pairs: BLEU %.2f, chrF %.2f", len(sources), name, bleu, chrf)
    ordinary = sorted(range(len(sources)), key=lambda k: len(sources[k]))[len(sources) // 3 :]
    for k in ordinary[:_SAMPLES]:
        log.info("  %s\n    -> %s\n    reference: %s", sources[k], output[k], references[0][k])
    return model.with_parts(Score(name, round(bleu, 2), round(chrf, 2)))
