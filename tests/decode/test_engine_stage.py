"""What every engine owes the pipeline."""

from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.loaded import Decoding, LoadedModel, settle
from moses_syntax.runtime.workers import Resources, Workers


def task_of(text, **options):
    return Task(LabelledSpans(tuple(text.split())), **options)


def test_only_a_task_that_loses_a_kept_word_is_decoded_again():
    outputs = {"a 1": ["x 1", "x", "1 x 1"], "b 2": ["y", "y 2"]}
    asked = []

    def decode(tasks):
        asked.append(len(tasks))
        for task in tasks:
            texts = ["2 y"] if task.given else outputs[" ".join(task.sentence.words)]
            yield [Decoded(text, 0, {}) for text in texts]

    settled = settle([task_of(text, kept=[1]) for text in outputs], decode)
    assert [[found.text for found in lists] for _, lists in settled] == [["x 1"], ["2 y"]]
    assert [task.given for task, _ in settled] == [(), [Given(1, 2, "2", exclusive=True)]]
    assert asked == [2, 1]


def test_a_loaded_model_translates_before_it_has_read_all(raw_model):
    term = Given(1, 2, "R&D", exclusive=True)
    tasks = iter([task_of(""), task_of("the book", given=[term], links=True), *[task_of("a")] * 9])
    engine = LoadedModel(Model.load(raw_model), Decoding())
    lists = engine.translate(tasks, NBest(), Workers(Resources()))
    (empty,), (found,) = next(lists), next(lists)
    assert empty.text == ""
    assert (1, found.text.split().index("R&D")) in found.alignment
    assert len(list(tasks)) == 9
