"""Trying a new model of raw text, and telling someone who is no specialist what they have."""

from collections.abc import Iterator, Sequence

from converters.errors import log
from converters.io.paths import StrPath
from moses_syntax.decode.config import NBest
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.recalling import Recall
from moses_syntax.pipeline.translation import best_text
from moses_syntax.runtime.workers import Workers
from moses_syntax.training.gathering import Gathered

_SAMPLES = 3
_BLEU_TOKENS = {"zh": "zh", **dict.fromkeys(("ja", "th", "km", "lo", "my"), "char")}
# Rules of thumb, by chrF or by BLEU. chrF runs low in scripts that have a sign for each word.
_VERDICTS = (
    (70, 50, "good drafts, of which many need only small edits"),
    (55, 28, "drafts that are worth editing"),
    (40, 12, "the gist: many words are right, but few whole sentences"),
    (0, 0, "hints for someone who knows both languages, and not text to rely on"),
)
_MANY_UNKNOWN = 0.08
_FEW_PAIRS = 50_000


def tried_out(
    model: Model,
    files: Sequence[StrPath],
    name: str,
    given: InputOptions,
    gathered: Gathered,
    workers: Workers,
) -> Model:
    """Adds the score of its finished text, as sacrebleu gives it by default, and reports."""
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
    score = Score(name, round(bleu, 2), round(chrf, 2))
    for line in in_plain_words(score, _letters(output) / (_letters(references[0]) or 1), gathered):
        log.info("%s", line)
    return model.with_parts(score)


def in_plain_words(score: Score, length: float, gathered: Gathered) -> Iterator[str]:
    """`length` is that of the translations, as a share of the references'."""
    if score.pairs == "training":
        yield "The model was trained on these pairs, so they do not show how good it is."
        return
    verdict = next(
        text for chrf, bleu, text in _VERDICTS if score.chrf >= chrf or score.bleu >= bleu
    )
    flattered = " It was tuned on these pairs, so new text will fare worse." * (
        score.pairs == "dev"
    )
    yield f"As a rule of thumb, expect {verdict}.{flattered}"
    yield f"Length: the translations have {length:.0%} of the references' characters."
    ours, theirs = gathered.unknown
    if ours:
        yield f"Unknown words: {ours:.0%} of those in new source text are not in the corpus."
    yield "What would help, the likeliest first:"
    if gathered.pairs < _FEW_PAIRS:
        yield f"  - More pairs of the kind that you will translate. You have {gathered.pairs:,}."
    if ours >= _MANY_UNKNOWN:
        yield f"  - A glossary (--glossary), with words such as {', '.join(gathered.missed)}."
    if not gathered.monolingual or theirs >= _MANY_UNKNOWN:
        more = "More text" if gathered.monolingual else "Text"
        yield f"  - {more} in the target language alone (--monolingual), for the grammar."
    yield "  - Your corrections, which `learn` takes at once."


def _letters(texts: Sequence[str]) -> int:
    return sum(len(word) for text in texts for word in text.split())
