"""The steps of training that the checks and the confidence need."""

from collections.abc import Container, Sequence
from functools import cache
from itertools import chain, islice
from pathlib import Path

from converters.documents.messages import as_line
from converters.errors import log
from converters.io.paths import StrPath
from converters.io.reading import read_lines
from converters.parsing.parsers import installed_parser, open_parser
from converters.words import split_words
from moses_syntax.corpus.views import bare
from moses_syntax.meaning.confidence import calibrated
from moses_syntax.meaning.negation import save_negation
from moses_syntax.meaning.negation_learning import learn_negation, marked_by_parser
from moses_syntax.memory.store import Store
from moses_syntax.model.folder import Model
from moses_syntax.model.meaning import NEGATION, Calibration, NegationPart
from moses_syntax.model.memory import MEMORY
from moses_syntax.pipeline.inputs import InputOptions, whole
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.recalling import Recall
from moses_syntax.runtime.messages import silence
from moses_syntax.runtime.workers import Workers
from moses_syntax.training.preparing import SOURCE_WORDS, TARGET_WORDS

_PAIRS, _PARSED = 40_000, 1500  # at most, evenly spaced
_CALIBRATED = 2000  # pairs at most
_NEARLY = 0.2  # of a right answer, for one that is all but right. Long sentences have only these
_USUAL = 0.2  # of a word's translations


def with_negation(model: Model, prepared: Path, pairs: int, parser: str | None) -> Model:
    """Starts from the model's own parser, or else from an installed one for either language."""
    assert model.text
    parsers = (parser or installed_parser(language.code) for language in model.text.direction)
    side, name = next(((side, name) for side, name in enumerate(parsers) if name), (0, ""))
    if not name:
        log.info("No parser is installed for either language, so negation is checked as words are")
        return model
    log.info("Learning what negates")
    files = (read_lines(prepared / file) for file in (SOURCE_WORDS, TARGET_WORDS))
    sides = [[*map(split_words, islice(lines, 0, None, pairs // _PAIRS + 1))] for lines in files]
    sample = sides[side][:: len(sides[side]) // _PARSED + 1]
    seeds = marked_by_parser(open_parser(name).parse([words[:100] for words in sample]))
    store = Store(model.folder / MEMORY)

    @cache
    def translations(word: str) -> list[str]:
        found = store.words(0, [word]).get(word)
        return (
            [e for e, n in found.translations.items() if n >= _USUAL * found.seen] if found else []
        )

    lower = [[tuple(map(bare, words)) for words in own] for own in sides]
    save_negation(learn_negation(lower, seeds, side, translations), model.folder / NEGATION)
    return model.with_parts(NegationPart(name.partition(":")[0])).sealed([NEGATION])


def with_calibration(
    model: Model,
    sets: Sequence[Sequence[StrPath]],
    given: InputOptions,
    workers: Workers,
    left_out: Container[int] = (),
) -> Model:
    """Each set is a source and its references, which the model has not learnt but for those
    `left_out`."""
    from sacrebleu.metrics.chrf import CHRF

    log.info("Calibrating the confidence")
    pipeline = Pipeline(model, Decoding(), given, recall=Recall(exact=False))
    reader, examples, rightness = pipeline.input, [], []
    with silence():
        lines = chain(*(zip(*map(reader.references, files), strict=False) for files in sets))
        rows = [row for number, row in enumerate(lines) if number not in left_out][:_CALIBRATED]
        sources = (whole(reader, reader.of_string(source, "text")) for source, *_ in rows)
        for draft, (_, *references) in zip(pipeline.assessed(sources, workers), rows, strict=True):
            if draft.signs:
                examples.append(draft.signs)
                is_right = (text := as_line(draft.content).strip()) in map(str.strip, references)
                chrf = CHRF().sentence_score(text, references).score / 100
                rightness.append(is_right or _NEARLY * chrf**6)
    return model.with_parts(Calibration(calibrated(examples, rightness))) if examples else model
