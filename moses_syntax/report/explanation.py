"""All that the page shows of one sentence."""

from typing import NamedTuple

from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import Words, split_words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.trace import Step, trace
from moses_syntax.hypergraph.target_tree import target_tree
from moses_syntax.pipeline.pipeline import Piece, Pipeline
from moses_syntax.pipeline.translation import Translation
from moses_syntax.systems.labelling import prepare
from moses_syntax.text.placeholders import slot
from moses_syntax.text.segments import Segment


class Explanation(NamedTuple):
    source: str
    translations: list[Translation]  # finished, and the best first
    parse: Sentence = LabelledSpans(())  # as the decoder got it
    words: Words = ()  # for each of the parse, as it was typed
    output: Words = ()  # as the rules gave it
    steps: tuple[Step, ...] = ()
    links: frozenset[tuple[int, int]] = frozenset()
    target_tree: DependencyTree | None = None


def explained(pipeline: Pipeline, piece: Piece, runners_up: int) -> Explanation:
    wanted = NBest(1 + runners_up, distinct=True, exhaustive=True)
    (job,), system = pipeline.jobs([piece], wanted), pipeline.model.system
    source = piece.text if isinstance(piece, Segment) else " ".join(piece.words)
    if not (job.task and piece.words):
        return Explanation(source, [])
    (given, found), sentence = pipeline.loaded.settled(job.task, wanted), job.task.sentence
    if not found:
        return Explanation(source, [])
    graph, (best, *_) = pipeline.loaded.decoder.derive(
        prepare(sentence, system), wanted, sentence, given
    )
    steps, links = trace(graph, best)
    literals = (
        {slot(k): text for k, text in enumerate(piece.placeholders)}
        if isinstance(piece, Segment)
        else {}
    )
    typed: list[list[str]] = [[] for _ in sentence.words]
    for word, place in zip(piece.words, job.places, strict=True):
        typed[place].append(literals.get(word, word))
    return Explanation(
        source,
        pipeline.finished(job, found),
        sentence,
        tuple(map(" ".join, typed)),
        tuple(literals.get(word, word) for word in split_words(steps[0].output)),
        tuple(steps),
        frozenset(links),
        target_tree(best) if system.target_trees else None,
    )
