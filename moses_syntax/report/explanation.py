"""How the decoder came to its translation of one sentence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from converters.documents.segment import spelled
from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from converters.words import Words, split_words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.trace import Step, trace
from moses_syntax.hypergraph.graph import Role
from moses_syntax.hypergraph.target_tree import target_tree
from moses_syntax.pipeline.job import Draft, Job
from moses_syntax.pipeline.piecing import owners, pieces_of, with_twins
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation, translation_of
from moses_syntax.report.review import Item
from moses_syntax.text.cutters import HYPHEN
from moses_syntax.text.style import GAP_OF_MARK
from moses_syntax.units.marks import SOURCE_TIE, TIE

_TIES = 4  # derivations that are looked through at least, since equal scores come in any order
_TIES_SHOWN = str.maketrans(TIE + SOURCE_TIE, "--")


class Explanation(NamedTuple):
    translation: Translation
    others: list[Translation]  # best first. The check has set aside those with a higher score
    parse: Sentence  # as the decoder got it
    words: Words  # for each of the parse, as it was typed
    output: Words  # as the rules gave it
    steps: tuple[Step, ...]
    kinds: tuple[str, ...]  # for each step, where its rule came from, unless from the table
    links: frozenset[tuple[int, int]]
    target_tree: DependencyTree | None
    spell: Callable[[str], str]  # a word of the model, as the user writes it


def explanations(
    pipeline: Pipeline, item: Item, runners_up: int, fits: Callable[[Job], bool] = bool
) -> Iterator[Explanation]:
    """Gives one for each sentence of the item that `fits`. Where the memory answered, they are of
    what the decoder would have given."""
    for job in item.jobs:
        if not item.draft:
            pipeline.down([job])
        if job.typed and fits(job):
            draft = item.draft or pipeline.up(job, pipeline.loaded.decode(job.task, NBest()))[0]
            if found := _explained(pipeline, job, draft, runners_up):
                yield found


def spelling(job: Job) -> Callable[[str], str]:
    """Gives what undoes the model's own spelling of a word. Tokens stay as the user gave them."""
    if not job.source:
        return str
    tokens = job.source.tokens
    literals = {HYPHEN: "-"} | {tokens.words[k]: tokens.typed(k) for k in tokens.placeholders}
    return lambda word: (
        literals.get(word) or word.strip("".join(GAP_OF_MARK)).translate(_TIES_SHOWN)
    )


def _explained(pipeline: Pipeline, job: Job, draft: Draft, runners_up: int) -> Explanation | None:
    """The derivation is that of the draft's own words, from the search that found them."""
    wanted = NBest(max(1 + runners_up, _TIES), distinct=True, exhaustive=True)
    task, found = pipeline.loaded.settled(job.task, wanted)
    if job.checked:
        own, wanted = job.checked
        task = task if own is job.task else pipeline.loaded.settled(own, wanted)[0]
    graph, derivations = pipeline.loaded.derive(task, with_twins(wanted))
    best = pipeline.loaded.derivation_of(task, derivations, draft.decoded.text)
    if not best:
        return None
    steps, links = trace(graph, best)
    typed: list[list[str]] = [[] for _ in task.sentence.words]
    for word, place in zip(job.typed, job.places or range(len(typed)), strict=True):
        typed[place].append(word)
    pieces = pieces_of(task)
    words = (
        spelling(job)(piece) if piece != own[0] or len(own) > 1 else " ".join(word)
        for word, own in zip(typed, pieces, strict=True)
        for piece in own
    )
    distinct: dict[str, Translation] = {}
    for each in draft, *pipeline.others(job, found):
        text = spelled(each.content)
        distinct.setdefault(text, replace(translation_of(text, [job], [each]), doubts=each.doubts))
    shown, *others = distinct.values()
    spell = spelling(job)
    tree = target_tree(best) if pipeline.model.system.target_trees else None
    owner = owners(pieces)
    return Explanation(
        shown,
        others[:runners_up],
        pipeline.loaded.in_pieces(task).sentence,
        tuple(words),
        tuple(map(spell, split_words(steps[0].output))),
        tuple(steps),
        tuple(_kind(step, owner, job, task) for step in steps),
        frozenset(links),
        tree and replace(tree, words=tuple(map(spell, tree.words))),
        spell,
    )


def _kind(step: Step, words: Sequence[int], job: Job, task: Task) -> str:
    """`words` has the position of the word of each piece."""
    start = [*words, -1][step.span[0]]
    match step.role:
        case Role.RULES:
            return ""
        case Role.JOINS:
            return "straight join" if step.target[0] == 0 else "inverted join"
        case Role.LEARNT:
            return "learnt after the rule table was made"
        case Role.MATCH:
            has_words = any(isinstance(symbol, str) for symbol in step.target)
            return "from a near match" if has_words else "joins parts of a repair"
        case Role.GIVEN if start in job.terms:
            return "glossary"
        case Role.GIVEN | Role.UNKNOWN if start in task.kept:
            return "kept as it is"
        case Role.GIVEN if any(given.start == start for given in task.given):
            return "required by the check of meaning"
        case Role.GIVEN:
            return "guess" if any(map(str.isalnum, task.sentence.words[start])) else "punctuation"
    return step.role.value
