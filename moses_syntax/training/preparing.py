"""From raw text to the files that training takes. Each task leaves a file, for resuming."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from converters.errors import log
from converters.formats.reader import ReadOptions
from converters.io.paths import StandIn, StrPath, display_name
from converters.io.reading import read_lines
from converters.io.writing import write_bytes, write_text
from converters.languages import Language
from converters.parsing.rows import format_rows
from converters.words import split_words
from moses_syntax.model.raw_text import CASES
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.runtime.workers import Workers, batched
from moses_syntax.text.casing import Truecaser, count_spellings
from moses_syntax.text.raw import RawText, Side
from moses_syntax.text.style import Habit, learnt, letters_in
from moses_syntax.training.gathering import LINES, Gathered, RawFiles, gather

_BATCH = 500  # lines for a task
SOURCE_WORDS, TARGET_WORDS = "words", "target"  # in the folder: a sentence on each line
_TREES = "target-trees"
_SAMPLE = 20_000  # pairs that show which symbols a language uses as letters


class Prepared(NamedTuple):
    source: StrPath
    target: StrPath
    monolingual: StrPath | None
    raw: RawText  # with the habits that the corpus shows
    gathered: Gathered


def prepare(
    files: RawFiles,
    raw: RawText,
    options: ReadOptions,
    seed: int,
    folder: Path,
    workers: Workers,
    needs_lemmas: Callable[[Gathered], bool],
) -> Prepared:
    """Also leaves in `folder` the CASES, the words of each side, and all that `gather` does."""
    clean = partial(gather, files, raw.direction, options, seed, folder)
    note = remembered(folder / "gathered.json", clean, name="the cleaned corpus")
    pairs, more, *_ = gathered = Gathered(*note["value"])
    parts = [folder / f"part-{k}" for k in range(-(-(pairs + more) // _BATCH))]
    count = partial(_count, raw, parts, folder, workers)
    habits = remembered(folder / "counted.json", count, name="the tokenised corpus")["value"]
    raw = replace(
        raw, source_habits=habits[0], target_habits=habits[1], lemmas=needs_lemmas(gathered)
    )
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

    joined(SOURCE_WORDS, "text")
    targets = joined(TARGET_WORDS, "text")
    return Prepared(
        joined(_source_kind(raw), "conllu" if raw.parser else "text"),
        joined(_TREES, "conllu") if raw.target_parser else targets,
        joined("monolingual", "text") if more else None,
        raw,
        gathered,
    )


def _count(raw: RawText, parts: list[Path], folder: Path, workers: Workers) -> list[Record]:
    """Tokenises, and gives the habits of each language."""
    log.info("Tokenising")
    sample = [line.split("\t") for line in islice(read_lines(folder / LINES), _SAMPLE)]
    letters = [
        letters_in([pair[side] for pair in sample if pair[side]], language)
        for side, language in enumerate(raw.direction)
    ]
    raw = replace(raw, source_habits=letters[0], target_habits=letters[1])
    tasks = zip(parts, batched(read_lines(folder / LINES), _BATCH), strict=True)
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


def _source_kind(raw: RawText) -> str:
    return "lemmatised" if raw.lemmas else "source"


def _parse(raw: RawText, part: Path) -> None:
    if (parsed := part.with_suffix(f".{_source_kind(raw)}")).exists():
        return
    source_case, target_case = (
        _truecaser(path, language, path.stat().st_mtime_ns)
        for path, language in zip(map(part.with_name, CASES), raw.direction, strict=True)
    )
    ours, theirs = (side["sentences"] for side in json.loads(part.read_text("utf-8")))
    for kind, paired in (TARGET_WORDS, True), ("monolingual", False):
        with write_text(part.with_suffix(f".{kind}")) as out:
            for (source, _), (words, gaps) in zip(ours, theirs, strict=True):
                if bool(source) == paired:
                    print(*raw.target.style.marked(target_case(tuple(words)), gaps), file=out)
    if raw.target_parser:
        targets = [*map(split_words, read_lines(part.with_suffix(f".{TARGET_WORDS}")))]
        with write_text(part.with_suffix(f".{_TREES}")) as out:
            out.writelines(format_rows(rows, 1) for rows in raw.parse_targets(targets))
    sources = [source_case(tuple(words)) for words, _ in ours if words]
    with write_text(part.with_suffix(f".{SOURCE_WORDS}")) as out:
        out.writelines(f"{' '.join(words)}\n" for words in sources)
    with write_text(parsed) as out:
        if raw.parser:
            out.writelines(format_rows(rows, 1) for rows in raw.parse(sources))
        else:
            out.writelines(f"{' '.join(words)}\n" for words in sources)
