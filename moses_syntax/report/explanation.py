"""All that the page shows of one sentence."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from converters.documents.segment import spelled
from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import Words, split_words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.trace import Step, trace
from moses_syntax.hypergraph.target_tree import target_tree
from moses_syntax.pipeline.inputs import Text
from moses_syntax.pipeline.job import Job
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation, translation_of


class Explanation(NamedTuple):
    source: str
    translations: list[Translation]  # finished, and the best first
    parse: Sentence = LabelledSpans(())  # as the decoder got it
    words: Words = ()  # for each of the parse, as it was typed
    output: Words = ()  # as the rules gave it
    steps: tuple[Step, ...] = ()
    links: frozenset[tuple[int, int]] = frozenset()
    target_tree: DependencyTree | None = None
    recalled: str = ""  # the memory's own translation, which `translate` gives instead


def jobs_to_explain(pipeline: Pipeline, texts: Iterable[Text]) -> Iterator[Job]:
    """Gives one for each sentence, with its words."""
    return pipeline.sent_down(
        job for text in texts for job in pipeline.plan(text, NBest(steps=True)).jobs
    )


def explained(pipeline: Pipeline, job: Job, runners_up: int) -> Explanation:
    wanted = NBest(1 + runners_up, distinct=True, exhaustive=True)
    source = job.sentence.text or " ".join(job.typed)
    task, found = pipeline.loaded.settled(job.task, wanted) if job.typed else (job.task, [])
    if not found:
        return Explanation(source, [])
    graph, (best, *_) = pipeline.loaded.derive(task, wanted)
    steps, links = trace(graph, best)
    typed: list[list[str]] = [[] for _ in task.sentence.words]
    for word, place in zip(job.typed, job.places or range(len(typed)), strict=True):
        typed[place].append(word)
    tokens = job.source and job.source.tokens
    literals = {tokens.words[k]: tokens.typed(k) for k in tokens.placeholders} if tokens else {}
    return Explanation(
        source,
        [translation_of(spelled(d.content), [job], [d]) for d in pipeline.up(job, found)],
        task.sentence,
        tuple(map(" ".join, typed)),
        tuple(literals.get(word, word) for word in split_words(steps[0].output)),
        tuple(steps),
        frozenset(links),
        target_tree(best) if pipeline.model.system.target_trees else None,
        spelled(job.recalled.content) if job.recalled else "",
    )
