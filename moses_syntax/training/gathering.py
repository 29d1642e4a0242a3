"""Reading the user's raw files: into the memory, lines to train on, and held-out pairs."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, starmap
from pathlib import Path
from typing import NamedTuple

from converters.documents.messages import message
from converters.documents.segment import Segment, content_of
from converters.errors import InputError, Tally, log
from converters.formats.reader import ReadOptions
from converters.io.limits import MAX_ENTRY
from converters.io.paths import StrPath, display_name
from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.languages import Direction, Language
from converters.memories.reader import TextPair, read_text_pairs, with_ranges_joined
from converters.memories.rows import too_long
from moses_syntax.corpus.cleaning import Cleaned, Cleaner, fingerprint, sentence_pairs
from moses_syntax.corpus.novelty import unknown_words
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.corpus.selection import pair_weights
from moses_syntax.corpus.sources import raw_lines
from moses_syntax.corpus.weights import corpus_weights
from moses_syntax.memory.filing import filed
from moses_syntax.memory.store import writing
from moses_syntax.model.raw_text import HELD_OUT
from moses_syntax.runtime.progress import track
from moses_syntax.text.raw import slotted
from moses_syntax.text.sentences import split

# What `gather` leaves in its folder, beside HELD_OUT.
ENTRIES = "entries.db"  # a memory with every entry, and no sentences yet
LINES = "lines"  # a pair on each, with tabs; then the monolingual text, without a source
ORIGINS = "origins"  # for each of those pairs, the numbers of its entry and of its corpus
WEIGHTS = "weights"  # for each of those pairs, the times that it counts, unless all count once
HELD = "held"  # the pairs that are kept from training, each after those two numbers


class RawFiles(NamedTuple):
    corpora: Sequence[StrPath]
    sides: Sequence[StrPath]  # a file for each language, or none
    monolingual: StrPath | None
    dev: Sequence[StrPath]  # the source and its references, or none
    glossary: StrPath | None = None


class Gathered(NamedTuple):
    pairs: int
    monolingual: int
    has_dev_pairs: bool  # the dev set is most of the corpus, so it could not be kept out
    unknown: Sequence[float]  # of the dev set's words, the share that training lacks, for each side
    missed: Sequence[str]  # the commonest of those in the source


def gather(
    files: RawFiles, direction: Direction, options: ReadOptions, seed: int, folder: Path
) -> Gathered:
    cleaner = _read(files, direction, options, folder)
    dev, test = (set[int](), set[int]()) if files.dev else cleaner.held_out(seed)
    dev_pairs = list(_dev_pairs(files, direction, options))
    in_dev = cleaner.numbers_of(dev_pairs)
    if has_dev_pairs := 2 * len(in_dev) > len(cleaner):
        log.warning("the dev set is most of the corpus, so tuning on it says little of new text")
    elif in_dev:
        log.info("Kept from training, as they are in the dev set: %d pairs", len(in_dev))
    kept_out, held = dev | test | (set() if has_dev_pairs else in_dev), dict[int, Cleaned]()
    with (
        write_text(folder / LINES) as lines,
        write_text(folder / ORIGINS) as origins,
        write_text(folder / HELD) as others,
    ):
        for number, line in enumerate(read_lines(folder / "pairs")):
            entry, corpus, *texts = line.split("\t")
            if number in kept_out:
                held[number] = Cleaned(*texts)
                print(entry, corpus, *texts[:2], sep="\t", file=others)
            else:
                print(entry, corpus, sep="\t", file=origins)
                print(*texts[:2], sep="\t", file=lines)
        typed = chain(*(raw_lines(path, options) for path in files.dev[1:]))
        references = [pair.target for pair in held.values()]
        references += (" ".join(_sentences(line, direction.target)) for line in typed)
        more = 0
        for more, line in enumerate(_monolingual(files, direction, options, references), 1):  # noqa: B007
            print(f"\t{line}", file=lines)
    for names, numbers in zip(HELD_OUT, (dev, test), strict=True):
        for side, file in enumerate(names if numbers else (), -2):
            with write_text(folder / file) as out:
                out.writelines(f"{held[number][side]}\n" for number in sorted(numbers))
    log.info("%d pairs to train on", count := len(cleaner) - len(held))
    if dev:
        log.info("Held out: %d pairs for tuning, and %d for testing", len(dev), len(test))
    elif not files.dev:
        log.warning("too few pairs occur only once to hold some out, so the model is not tuned")
    tuned_on = dev_pairs or [held[number][:2] for number in sorted(dev)]
    if weights := _corpus_weights(files, tuned_on, folder) or _pair_weights(
        dev_pairs, count, folder
    ):
        with write_text(folder / WEIGHTS) as out:
            out.writelines(f"{weight}\n" for weight in weights)
    pairs = (line.split("\t") for line in islice(read_lines(folder / LINES), count))
    return Gathered(count, more, has_dev_pairs, *unknown_words(pairs, tuned_on, direction))


def _pair_weights(dev: Sequence[tuple[str, str]], count: int, folder: Path) -> list[int]:
    def targets() -> Iterator[str]:
        return (line.split("\t")[1] for line in islice(read_lines(folder / LINES), count))

    if weights := pair_weights(targets, count, [target for _, target in dev]):
        favoured, most = len(weights) - weights.count(1), max(weights)
        log.info(
            "%d pairs are written more like the dev set, so they count %d times", favoured, most
        )
    return weights


def _corpus_weights(files: RawFiles, dev: Sequence[tuple[str, str]], folder: Path) -> list[int]:
    names = [*map(display_name, [*files.corpora, *files.sides[:1]])]
    if not (dev and names[1:]):
        return []
    corpora = array("I", (int(line.split("\t")[1]) for line in read_lines(folder / ORIGINS)))
    sizes = Counter(corpora)
    weights = corpus_weights(
        zip(corpora, read_lines(folder / LINES), strict=False),
        [sizes[number] for number in range(len(names))],
        [*map("\t".join, dev)],
    )
    for name, weight in zip(names, weights, strict=True):
        if weight > 1:
            log.info("%s is more like the dev set, so its pairs count %d times", name, weight)
    return [weights[corpus] for corpus in corpora] if max(weights) > 1 else []


def _read(files: RawFiles, direction: Direction, options: ReadOptions, folder: Path) -> Cleaner:
    log.info("Reading and cleaning the corpus")
    cleaner = Cleaner()
    (folder / ENTRIES).unlink(missing_ok=True)
    with write_text(folder / "pairs") as out, writing(folder / ENTRIES) as writer:
        for place, (name, tally, entries) in enumerate(_entries(files, direction, options)):
            # A glossary comes last. It counts as part of the first corpus, and is never held out.
            are_terms = place == len(files.corpora) + bool(files.sides)
            corpus = 0 if are_terms else place
            for entry in track(entries, "Cleaning"):
                for number, source, target in filed(writer, entry, name, direction, tally):
                    if pair := cleaner.new(source, target, corpus, stays=are_terms):
                        print(number, corpus, *pair, sep="\t", file=out)
                    else:
                        tally.add("repeated pairs, which train only once", entry.line)
            tally.report(name)
        if conflicts := writer.conflicts():
            winner = "the newest wins, then the commonest, then that of the first corpus"
            log.warning("messages with several translations: %d; %s", conflicts, winner)
    if not cleaner:
        raise InputError(f"{name}: no usable sentence pair; check the file and the languages")
    return cleaner


def _entries(
    files: RawFiles, direction: Direction, options: ReadOptions
) -> Iterator[tuple[str, Tally, Iterable[TextPair]]]:
    for path in files.corpora:
        tally = Tally()
        yield display_name(path), tally, read_text_pairs(path, direction, options.encoding, tally)
    if files.sides:
        pairs, tally = _lines_in_pairs(files.sides, options), Tally()
        yield display_name(files.sides[0]), tally, with_ranges_joined(pairs, tally)
    if files.glossary:
        tally = Tally()
        terms = read_text_pairs(files.glossary, direction, options.encoding, tally, terms=True)
        yield display_name(files.glossary), tally, terms


def _lines_in_pairs(paths: Sequence[StrPath], options: ReadOptions) -> Iterator[TextPair]:
    def pair(line: int, row: Sequence[str]) -> TextPair:
        if max(map(len, row)) > MAX_ENTRY:
            raise too_long(display_name(paths[0]), line)
        return TextPair(line, *(Segment(content_of([text]), line) for text in row))

    return starmap(pair, enumerate(in_step([(p, raw_lines(p, options)) for p in paths]), 1))


def _dev_pairs(
    files: RawFiles, direction: Direction, options: ReadOptions
) -> Iterator[tuple[str, str]]:
    for references in files.dev[1:]:
        for entry in _lines_in_pairs([files.dev[0], references], options):
            yield from starmap(slotted, sentence_pairs(entry, direction, Tally()))


def _monolingual(
    files: RawFiles, direction: Direction, options: ReadOptions, references: list[str]
) -> Iterator[str]:
    if not files.monolingual:
        return
    unseen, tally = set(map(fingerprint, references)), Tally()
    lines = track(raw_lines(files.monolingual, options), "Reading the text")
    for number, line in enumerate(lines, 1):
        sentences = _sentences(line, direction.target)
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
