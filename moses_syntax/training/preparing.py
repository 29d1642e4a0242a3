"""From raw text to the files that training takes. Each task leaves a file, for resuming."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from converters.documents.segment import Segment
from converters.errors import InputError, Tally, log
from converters.formats.reader import ReadOptions
from converters.io.paths import StandIn, StrPath, display_name
from converters.io.reading import read_lines
from converters.io.writing import write_bytes, write_text
from converters.memories.reader import TextPair, read_text_pairs
from converters.parsing.rows import format_rows
from moses_syntax.corpus.cleaning import Cleaner, fingerprint
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.corpus.sources import raw_lines
from moses_syntax.model.folder import CASES, HELD_OUT
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.runtime.workers import Workers, batched
from moses_syntax.text.casing import Truecaser, count_spellings
from moses_syntax.text.raw import RawText
from moses_syntax.text.segments import Segmenter
from moses_syntax.text.style import Style, habits_of

_BATCH = 500  # lines for a task


class RawFiles(NamedTuple):
    corpora: Sequence[StrPath]
    sides: Sequence[StrPath]  # a file for each language, or none
    monolingual: StrPath | None
    dev: Sequence[StrPath]  # the source and its references, or none


class Prepared(NamedTuple):
    source: StrPath
    target: StrPath
    monolingual: StrPath | None
    style: Style


def prepare(
    files: RawFiles, raw: RawText, options: ReadOptions, seed: int, folder: Path, workers: Workers
) -> Prepared:
    """Also leaves in `folder` the CASES, and without a dev set, the pairs that are HELD_OUT."""
    clean = partial(_clean, files, raw, options, seed, folder)
    pairs, more = remembered(folder / "cleaned.json", clean, name="the cleaned corpus")["value"]
    parts = [folder / f"part-{k}" for k in range(-(-(pairs + more) // _BATCH))]
    count = partial(_count, raw, parts, folder, workers)
    habits = remembered(folder / "counted.json", count, name="the tokenised corpus")["value"]
    log.info("True-casing" + f", and parsing with {raw.parser}" * bool(raw.parser))
    list(
        track(
            workers.map(partial(_parse, raw), parts),
            "Parsing" if raw.parser else "True-casing",
            len(parts),
        )
    )
    name = ", ".join(map(display_name, [*files.corpora, *files.sides[:1]])) + " (cleaned)"

    def joined(kind: str, format: str) -> StandIn:
        with write_bytes(folder / kind) as out:
            out.writelines(part.with_suffix(f".{kind}").read_bytes() for part in parts)
        return StandIn(str(folder / kind), name, format)

    return Prepared(
        joined("source", "conllu" if raw.parser else "text"),
        joined("target", "text"),
        joined("monolingual", "text") if more else None,
        Style(raw.direction.target, habits),
    )


def _clean(
    files: RawFiles, raw: RawText, options: ReadOptions, seed: int, folder: Path
) -> list[int]:
    """Writes a pair on each line, and then the monolingual text without a source."""
    log.info("Reading and cleaning the corpus")
    cleaner = Cleaner(raw.direction)
    with write_text(folder / "pairs") as out:
        for name, tally, entries in _entries(files, raw, options):
            out.writelines(
                f"{f}\t{e}\n" for f, e in cleaner.clean(track(entries, "Cleaning"), tally)
            )
            tally.report(name)
    if not cleaner:
        raise InputError(f"{name}: no usable sentence pair; check the file and the languages")
    dev, test = (set[int](), set[int]()) if files.dev else cleaner.held_out(seed)
    held: dict[int, list[str]] = {}
    with write_text(folder / "lines") as out:
        for number, line in enumerate(read_lines(folder / "pairs")):
            if number in dev or number in test:
                held[number] = line.split("\t")
            else:
                print(line, file=out)
        references = [
            *(e for _, e in held.values()),
            *chain(*(raw_lines(f, options) for f in files.dev[1:])),
        ]
        more = 0
        for more, line in enumerate(_monolingual(files, raw, options, references), 1):  # noqa: B007
            print(f"\t{line}", file=out)
    for names, numbers in zip(HELD_OUT, (dev, test), strict=True):
        for side, file in enumerate(names if numbers else ()):
            with write_text(folder / file) as out:
                out.writelines(f"{held[number][side]}\n" for number in sorted(numbers))
    pairs = len(cleaner) - len(held)
    log.info("%d pairs to train on", pairs)
    if held:
        log.info("Held out: %d pairs for tuning, and %d for testing", len(dev), len(test))
    elif not files.dev:
        log.warning("too few pairs occur only once to hold some out, so the model is not tuned")
    return [pairs, more]


def _entries(
    files: RawFiles, raw: RawText, options: ReadOptions
) -> Iterator[tuple[str, Tally, Iterable[TextPair]]]:
    for path in files.corpora:
        yield (
            display_name(path),
            (tally := Tally()),
            read_text_pairs(path, raw.direction, options.encoding, tally),
        )
    if files.sides:
        rows = in_step([(path, raw_lines(path, options)) for path in files.sides])
        yield (
            display_name(files.sides[0]),
            Tally(),
            (TextPair(k, *(Segment((text,), k) for text in row)) for k, row in enumerate(rows, 1)),
        )


def _monolingual(
    files: RawFiles, raw: RawText, options: ReadOptions, references: list[str]
) -> Iterator[str]:
    if not files.monolingual:
        return
    unseen, tally = set(map(fingerprint, references)), Tally()
    splitter = Segmenter(raw.direction.target, lambda text: [text])
    for number, line in enumerate(
        track(raw_lines(files.monolingual, options), "Reading the text"), 1
    ):
        is_held = fingerprint(line) in unseen
        for segment in (segment for segment in splitter.split(line) if segment.words):
            if is_held or fingerprint(segment.text) in unseen:
                tally.add("sentences that are in the dev or test set, skipped", number)
            else:
                yield " ".join(segment.text.split())
    tally.report(display_name(files.monolingual))


def _count(raw: RawText, parts: list[Path], folder: Path, workers: Workers) -> Record:
    log.info("Tokenising")
    tasks = zip(parts, batched(read_lines(folder / "lines"), _BATCH), strict=True)
    spellings = Counter[str](), Counter[str]()
    habits: Counter[tuple[str, str]] = Counter()
    for path in track(workers.map(partial(_tokenise, raw), tasks), "Tokenising", len(parts)):
        part = json.loads(path.read_text("utf-8"))
        habits.update({(question, answer): n for question, answer, n in part["habits"]})
        for counts, found in zip(spellings, part["spellings"], strict=True):
            counts.update(found)
    for name, counts in zip(CASES, spellings, strict=True):
        Truecaser.learn(counts).save(folder / name)
    return dict(Style.learn(raw.direction.target, habits).habits)


def _tokenise(raw: RawText, task: tuple[Path, list[str]]) -> Path:
    path, lines = task
    if path.exists():
        return path
    pairs, habits = [], Counter[tuple[str, str]]()
    spellings: list[dict[str, float]] = [{}, {}]
    splitters = raw.source, raw.target
    for line in lines:
        source, target = (
            s.whole(text) for s, text in zip(splitters, line.split("\t"), strict=True)
        )
        pairs.append((source.words, raw.in_slots(target, source)))
        habits.update(() if target.placeholders else habits_of(target.text, target.words))
        for counts, words in zip(spellings, pairs[-1], strict=True):
            for word, count in count_spellings(words):
                counts[word] = counts.get(word, 0) + count
    with write_text(path) as out:
        listed = [(*habit, count) for habit, count in habits.items()]
        json.dump({"pairs": pairs, "spellings": spellings, "habits": listed}, out)
    return path


@lru_cache(2)
def _truecaser(path: Path, _stamp: int) -> Truecaser:
    return Truecaser.load(path)


def _parse(raw: RawText, part: Path) -> None:
    if part.with_suffix(".source").exists():
        return
    source_case, target_case = (
        _truecaser(p, p.stat().st_mtime_ns) for p in map(part.with_name, CASES)
    )
    pairs = json.loads(part.read_text("utf-8"))["pairs"]
    for kind, paired in ("target", True), ("monolingual", False):
        with write_text(part.with_suffix(f".{kind}")) as out:
            out.writelines(
                f"{' '.join(target_case(tuple(e)))}\n" for f, e in pairs if bool(f) == paired
            )
    sources = [source_case(tuple(f)) for f, _ in pairs if f]
    with write_text(part.with_suffix(".source")) as out:
        if raw.parser:
            out.writelines(format_rows(rows, 1) for rows in raw.parse(sources))
        else:
            out.writelines(f"{' '.join(words)}\n" for words in sources)
