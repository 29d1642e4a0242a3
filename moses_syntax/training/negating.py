"""The step of training that learns what negates."""

from functools import cache
from itertools import islice
from pathlib import Path

from converters.errors import log
from converters.io.reading import read_lines
from converters.parsing.parsers import installed_parser, open_parser
from converters.words import split_words
from moses_syntax.corpus.views import bare
from moses_syntax.meaning.negation import save_negation
from moses_syntax.meaning.negation_learning import learn_negation, marked_by_parser
from moses_syntax.memory.store import Store, WordFacts
from moses_syntax.model.folder import Model
from moses_syntax.model.meaning import NEGATION, NegationPart
from moses_syntax.model.memory import MEMORY
from moses_syntax.training.preparing import SOURCE_WORDS, TARGET_WORDS

_PAIRS, _PARSED = 40_000, 1500  # at most, evenly spaced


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
        return store.words(0, [word]).get(word, WordFacts()).usual

    lower = [[tuple(map(bare, words)) for words in own] for own in sides]
    save_negation(learn_negation(lower, seeds, side, translations), model.folder / NEGATION)
    return model.with_parts(NegationPart(name.partition(":")[0])).sealed([NEGATION])
