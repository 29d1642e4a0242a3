"""Teaching a trained model more pairs."""

from collections.abc import Sequence

import regex

from converters.errors import InputError, Tally, log
from converters.io.paths import StrPath, as_paths, check_readable, display_name
from converters.memories.reader import TextPair, read_text_pairs
from moses_syntax.corpus.parallel_files import check_one_stream
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.learning import Learner
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.text.raw import slotted
from moses_syntax.tune.pairing import check_outputs, check_sources

_MOST_PAIRS = 100_000
_SAMPLE, _SWAPPED = 1000, 4  # pairs that are looked at; words of the wrong language among them


def learn(
    model: StrPath,
    corpus: StrPath | Sequence[StrPath],
    *,
    forget: bool = False,
    parser: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> int:
    """Add the pairs of some files to `model`, or `forget` them again, and return their number.

    Each then comes back exactly, and its words and phrases help other sentences. A file whose
    targets are out of line with their sources is refused, unless `force` is set.
    """
    if not (paths := as_paths(corpus)):
        raise InputError("nothing to learn; give --corpus FILE")
    check_readable(*paths)
    check_one_stream(paths)
    learner = Pipeline(
        Model.load(model), Decoding(), InputOptions(None, encoding, parser)
    ).learner()
    lessons = []
    for path in paths:
        name, tally, entries = display_name(path), Tally(), []
        for entry in read_text_pairs(path, learner.text.raw.direction, encoding, tally):
            entries.append(entry)
            if len(entries) > _MOST_PAIRS:
                cure = "give it to `train`, which makes more of so many"
                raise InputError(f"{name}: it has over {_MOST_PAIRS:,} entries; {cure}")
        if not (forget or force):
            _check_direction(learner, entries, name)
            _check_in_line(learner, entries, name)
        lessons.append((name, entries, tally))
    count = learner.forget(lessons) if forget else learner.learn(lessons)
    for name, _, tally in lessons:
        tally.report(name)
    log.info("%s: %d", "Pairs forgotten" if forget else "Pairs learnt", count)
    if not (forget or learner.files.now().corpus):
        log.info("This model is too old to make rules of them; train it again for that")
    return count


def _check_direction(learner: Learner, entries: Sequence[TextPair], name: str) -> None:
    """Counts the words that the corpus has in just one language, on its side and the other."""
    if not (corpus := learner.files.now().corpus):
        return
    right = wrong = 0
    for side, texts in enumerate(
        zip(*((e.source.text, e.target.text) for e in entries[:_SAMPLE]), strict=True)
    ):
        words = {word for text in texts for word in regex.findall(r"\w+", text.lower())}
        own, other = corpus.words(side, words).keys(), corpus.words(1 - side, words).keys()
        right, wrong = right + len(own - other), wrong + len(other - own)
    if wrong >= max(_SWAPPED, 2 * right):
        source, target = learner.text.raw.direction
        cure = f"put the {source.name} first, or name the columns {source} and {target}"
        raise InputError(f"{name}: its two sides seem to be swapped; {cure}, or pass --force")


def _check_in_line(learner: Learner, entries: Sequence[TextPair], name: str) -> None:
    """Compares the targets with their sources, as they are and translated word by word."""
    pairs = [texts for _, *both in entries if all(texts := slotted(*both))]
    sources, targets = [source for source, _ in pairs], [target.lower() for _, target in pairs]
    if (memory := learner.files.now()).corpus:
        words = (learner.text.raw.source.of_slotted(source)[1] for source in sources)
        check_outputs(
            [" ".join(memory.lexicon(own, ()).glossed(own)) for own in words], targets, name
        )
    else:
        check_sources(list(map(str.lower, sources)), targets, name)
