"""Sentences with their references, sent down the pipeline for tuning."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from converters.documents.segment import Segment, plain
from converters.errors import InputError, log
from converters.escaping import escape
from converters.io.paths import StrPath, check_readable, display_name
from moses_syntax.corpus.cleaning import letters_of
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.decode.task import Task
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.inputs import InputOptions, whole
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.recalling import Recall


class DevSet(NamedTuple):
    tasks: list[Task]
    references: list[list[str]]  # for each sentence, spelled like the rule table
    files: Sequence[StrPath] = ()  # the source and then its references, for messages
    trusted: bool = False  # it is not checked for references that are out of line
    learnt: Sequence[bool] = ()  # for each sentence, whether the model has this very pair

    def without(self, numbers: Container[int]) -> "DevSet":
        kept = [k for k in range(len(self.tasks)) if k not in numbers]
        tasks, references = [self.tasks[k] for k in kept], [self.references[k] for k in kept]
        return self._replace(tasks=tasks, references=references, learnt=())

    def sample(self, size: int) -> "DevSet":
        """Gives at most so many, evenly spaced."""
        total = len(self.tasks)
        return self.without({k for k in range(total) if k * size % total >= size})


def left_out(learnt: Sequence[bool], source: StrPath, force: bool) -> set[int]:
    """Gives the numbers of the pairs that a model has learnt, since they would flatter it.

    A set that is mostly such pairs is refused. With `force`, it is taken whole.
    """
    numbers, name = {k for k, is_learnt in enumerate(learnt) if is_learnt}, display_name(source)
    if 2 * len(numbers) > len(learnt):
        if force:
            return set()
        raise InputError(
            f"{name}: the model has learnt {len(numbers)} of these {len(learnt)} pairs, so they "
            "cannot show how it translates new text; give pairs that it has not seen, or pass "
            "--force"
        )
    if numbers:
        log.warning("%s: pairs that the model has learnt, left out: %d", name, len(numbers))
    return numbers


def read_dev_set(model: Model, files: Sequence[StrPath], given: InputOptions) -> DevSet:
    """Each line of raw text is taken for one sentence. The model needs no rules yet."""
    check_readable(*files)
    pipeline = Pipeline(model, Decoding(), given, recall=Recall(exact=False))
    reader, (source, *targets) = pipeline.input, files
    sources = [whole(reader, text) for text in reader.of_file(source, None)]
    sentences = ((s.parse or s.text) for s in sources)  # as `in_step` tells a blank line
    rows = list(in_step([(source, sentences), *((p, reader.references(p)) for p in targets)]))
    if not rows or not targets:
        raise InputError(f"{display_name(source)}: the dev set is empty; give some sentence pairs")
    references = [
        [escape(reader.reference(sentence, line)) for line in lines]
        for sentence, (_, *lines) in zip(sources, rows, strict=False)
    ]
    learnt = [
        any(_is_learnt(pipeline, sentence, line) for line in lines)
        for sentence, (_, *lines) in zip(sources, rows, strict=False)
    ]
    return DevSet(pipeline.tasks(sources[: len(rows)]), references, files, learnt=learnt)


def _is_learnt(pipeline: Pipeline, source: Segment, reference: str) -> bool:
    """Tells whether the memory has the pair, whole or sentence by sentence, but for its case,
    punctuation and codes."""
    if not pipeline.memory:
        return False
    memory, reader = pipeline.memory.now(), pipeline.input
    letters = letters_of(plain(whole(reader, reader.of_string(reference, "text")).content))

    def known(part: Segment) -> set[str]:
        return {letters_of(entry.text) for entry in memory.entries(part)}

    rests = {letters}
    for sentence in (part for part in reader.split(source) if isinstance(part, Segment)):
        rests = {
            rest[len(own) :] for own in known(sentence) for rest in rests if rest.startswith(own)
        }
    return bool(letters) and ("" in rests or letters in known(source))
