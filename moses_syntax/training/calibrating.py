"""The step of training that calibrates the confidence."""

from collections.abc import Container, Sequence
from itertools import chain

from converters.documents.messages import as_line
from converters.errors import log
from converters.io.paths import StrPath
from moses_syntax.meaning.confidence import calibrated
from moses_syntax.model.folder import Model
from moses_syntax.model.meaning import Calibration
from moses_syntax.pipeline.inputs import InputOptions, whole
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.recalling import Recall
from moses_syntax.runtime.messages import silence
from moses_syntax.runtime.workers import Workers

_CALIBRATED = 2000  # pairs at most
_NEARLY = 0.2  # of a right answer, for one that is all but right. Long sentences have only these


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
