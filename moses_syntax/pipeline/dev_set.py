"""Sentences with their references, sent down the pipeline for tuning."""

from collections.abc import Sequence
from typing import NamedTuple

from converters.errors import InputError
from converters.escaping import escape
from converters.io.paths import StrPath, check_readable, display_name
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.decode.task import Task
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.inputs import InputOptions, whole
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline


class DevSet(NamedTuple):
    tasks: list[Task]
    references: list[list[str]]  # for each sentence, spelled like the rule table
    files: Sequence[StrPath] = ()  # the source and then its references, for messages
    trusted: bool = False  # it is not checked for references that are out of line


def read_dev_set(model: Model, files: Sequence[StrPath], given: InputOptions) -> DevSet:
    """Each line of raw text is taken for one sentence. The model needs no rules yet."""
    check_readable(*files)
    pipeline, (source, *targets) = Pipeline(model, Decoding(), given), files
    reader = pipeline.input
    sources = [whole(text.segments) for text in reader.of_file(source, None)]
    sentences = ((s.parse or s.text) for s in sources)  # as `in_step` tells a blank line
    rows = list(in_step([(source, sentences), *((p, reader.references(p)) for p in targets)]))
    if not rows or not targets:
        raise InputError(f"{display_name(source)}: the dev set is empty; give some sentence pairs")
    references = [
        [escape(reader.reference(sentence, line)) for line in lines]
        for sentence, (_, *lines) in zip(sources, rows, strict=False)
    ]
    return DevSet(pipeline.tasks(sources[: len(rows)]), references, files)
