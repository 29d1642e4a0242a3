"""From raw text to the files that training takes. Each task leaves a file, for resuming."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, islice, starmap
from pathlib import Path
from typing import NamedTuple

from converters.documents.messages import message
from converters.documents.segment import Segment, content_of
from converters.errors import InputError, Tally, log
from converters.formats.reader import ReadOptions
from converters.io.limits import MAX_ENTRY
from converters.io.paths import StandIn, StrPath, display_name
from converters.io.reading import read_lines
from converters.io.writing import write_bytes, write_text
from converters.languages import Language
from converters.memories.reader import TextPair, read_text_pairs, with_ranges_joined
from converters.memories.rows import too_long
from converters.parsing.rows import format_rows
from moses_syntax.corpus.cleaning import Cleaned, Cleaner, fingerprint
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.corpus.sources import raw_lines
from moses_syntax.model.raw_text import CASES, HELD_OUT
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.runtime.workers import Workers, batched
from moses_syntax.text.casing import Truecaser, count_spellings
from moses_syntax.text.raw import RawText, Side, slotted
from moses_syntax.text.sentences import split
from moses_syntax.text.style import Habit, learnt, letters_in

_BATCH = 500  # lines for a task
_SAMPLE = 20_000  # pairs that show which symbols a language uses as letters


class RawFiles(NamedTuple):
    corpora: Sequence[StrPath]
    sides: Sequence[StrPath]  # a file for each language, or none
    monolingual: StrPath | None
    dev: Sequence[StrPath]  # the source and its references, or none


class Prepared(NamedTuple):
    source: StrPath
    target: StrPath
    monolingual: StrPath | None
    raw: RawText  # with the habits that the corpus shows


def prepare(
    files: RawFiles, raw: RawText, options: ReadOptions, seed: int, folder: Path, workers: Workers
) -> Prepared:
    """Also leaves in `folder` the CASES, and without a dev set, the pairs that are HELD_OUT."""
    clean = partial(_clean, files, raw, options, seed, folder)
    pairs, more = remembered(folder / "cleaned.json", clean, name="the cleaned corpus")["value"]
    parts = [folder / f"part-{k}" for k in range(-(-(pairs + more) // _BATCH))]
    count = partial(_count, raw, parts, folder, workers)
    habits = remembered(folder / "counted.json", count, name="the tokenised corpus")["value"]
    raw = replace(raw, source_habits=habits[0], target_habits=habits[1])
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
        raw,
    )


def _clean(
    files: RawFiles, raw: RawText, options: ReadOptions, seed: int, folder: Path
) -> list[int]:
    """Writes a pair on each line, and then the monolingual text without a source."""
    log.info("Reading and cleaning the corpus")
    cleaner = Cleaner(raw.direction)
    with write_text(folder / "pairs") as out:
        for name, tally, entries in _entries(files, raw, options):
            pairs = cleaner.clean(track(entries, "Cleaning"), tally)
            out.writelines("\t".join(pair) + "\n" for pair in pairs)
            tally.report(name)
    if not cleaner:
        raise InputError(f"{name}: no usable sentence pair; check the file and the languages")
    dev, test = (set[int](), set[int]()) if files.dev else cleaner.held_out(seed)
    held: dict[int, Cleaned] = {}
    with write_text(folder / "lines") as out:
        for number, line in enumerate(read_lines(folder / "pairs")):
            pair = Cleaned(*line.split("\t"))
            if number in dev or number in test:
                held[number] = pair
            else:
                print(pair.source, pair.target, sep="\t", file=out)
        typed = chain(*(raw_lines(f, options) for f in files.dev[1:]))
        references = [
            *(pair.target for pair in held.values()),
            *(" ".join(_sentences(line, raw.direction.target)) for line in typed),
        ]
        more = 0
        for more, line in enumerate(_monolingual(files, raw, options, references), 1):  # noqa: B007
            print(f"\t{line}", file=out)
    for names, numbers in zip(HELD_OUT, (dev, test), strict=True):
        for side, file in enumerate(names if numbers else (), -2):
            with write_text(folder / file) as out:
                out.writelines(f"{held[number][side]}\n" for number in sorted(numbers))
    count = len(cleaner) - len(held)
    log.info("%d pairs to train on", count)
    if held:
        log.info("Held out: %d pairs for tuning, and %d for testing", len(dev), len(test))
    elif not files.dev:
        log.warning("too few pairs occur only once to hold some out, so the model is not tuned")
    return [count, more]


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
        name, tally = display_name(files.sides[0]), Tally()

        def pair(line: int, row: Sequence[str]) -> TextPair:
            if max(map(len, row)) > MAX_ENTRY:
                raise too_long(name, line)
            return TextPair(line, *(Segment(content_of([text]), line) for text in row))

        yield name, tally, with_ranges_joined(starmap(pair, enumerate(rows, 1)), tally)


def _monolingual(
    files: RawFiles, raw: RawText, options: ReadOptions, references: list[str]
) -> Iterator[str]:
    if not files.monolingual:
        return
    unseen, tally = set(map(fingerprint, references)), Tally()
    lines = track(raw_lines(files.monolingual, options), "Reading the text")
    for number, line in enumerate(lines, 1):
        sentences = _sentences(line, raw.direction.target)
        is_held = fingerprint("".join(sentences)) in unseen
        for sentence in sentences:
            if is_held or fingerprint(sentence) in unseen:
                tally.add("sentences that are in the dev or test set, skipped", number)
            else:
                yield sentence
    tally.report(display_name(files.monolingual))


def _sentences(line: str, language: Language) -> list[str]:
    """Gives those of a line of text, with slots as a pair would have them."""
    segments = message(Segment(content_of([line]))).segments
    pieces = (piece for segment in segments for piece in split(segment.content, language))
    found = (Segment(piece.content) for piece in pieces if piece.is_sentence)
    return [slotted(sentence, sentence)[1] for sentence in found]


def _count(raw: RawText, parts: list[Path], folder: Path, workers: Workers) -> list[Record]:
    """Tokenises, and gives the habits of each language."""
    log.info("Tokenising")
    sample = [line.split("\t") for line in islice(read_lines(folder / "lines"), _SAMPLE)]
    letters = [
        letters_in([pair[side] for pair in sample if pair[side]], language)
        for side, language in enumerate(raw.direction)
    ]
    raw = replace(raw, source_habits=letters[0], target_habits=letters[1])
    tasks = zip(parts, batched(read_lines(folder / "lines"), _BATCH), strict=True)
    spellings, habits = [Counter[str](), Counter[str]()], [Counter[Habit](), Counter[Habit]()]
    for path in track(workers.map(partial(_tokenise, raw), tasks), "Tokenising", len(parts)):
        for side, part in enumerate(json.loads(path.read_text("utf-8"))):
            spellings[side].update(part["spellings"])
            habits[side].update({(question, answer): n for question, answer, n in part["habits"]})
    for name, counts, language in zip(CASES, spellings, raw.direction, strict=True):
        Truecaser.learn(counts, language).save(folder / name)
    return [learnt(counts) | own for counts, own in zip(habits, letters, strict=True)]


def _tokenise(raw: RawText, task: tuple[Path, list[str]]) -> Path:
    path, lines = task
    if not path.exists():
        texts = zip(*(line.split("\t") for line in lines), strict=True)
        with write_text(path) as out:
            json.dump(list(map(_tokenised_side, (raw.source, raw.target), texts)), out)
    return path


def _tokenised_side(side: Side, texts: Iterable[str]) -> Record:
    sentences, habits = [], Counter[Habit]()
    spellings: dict[str, float] = {}
    for tokens, words in map(side.of_slotted, texts):
        sentences.append((words, tokens.gaps))
        habits.update(side.style.habits_of(tokens))
        for word, count in count_spellings(words):
            spellings[word] = spellings.get(word, 0) + count
    listed = [(*habit, count) for habit, count in habits.items()]
    return {"sentences": sentences, "spellings": spellings, "habits": listed}


@lru_cache(2)
def _truecaser(path: Path, language: Language, _stamp: int) -> Truecaser:
    return Truecaser.load(path, language)


def _parse(raw: RawText, part: Path) -> None:
    if part.with_suffix(".source").exists():
        return
    source_case, target_case = (
        _truecaser(path, language, path.stat().st_mtime_ns)
        for path, language in zip(map(part.with_name, CASES), raw.direction, strict=True)
    )
    ours, theirs = (side["sentences"] for side in json.loads(part.read_text("utf-8")))
    for kind, paired in ("target", True), ("monolingual", False):
        with write_text(part.with_suffix(f".{kind}")) as out:
            for (source, _), (words, gaps) in zip(ours, theirs, strict=True):
                if bool(source) == paired:
                    print(*raw.target.style.marked(target_case(tuple(words)), gaps), file=out)
    sources = [source_case(tuple(words)) for words, _ in ours if words]
    with write_text(part.with_suffix(".source")) as out:
        if raw.parser:
            out.writelines(format_rows(rows, 1) for rows in raw.parse(sources))
        else:
            out.writelines(f"{' '.join(words)}\n" for words in sources)
