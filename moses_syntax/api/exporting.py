"""Writing a model for stock Moses."""

import re
from pathlib import Path

from converters.errors import InputError, log
from converters.io.paths import StrPath
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.model.folder import Model
from moses_syntax.moses.export import write_files
from moses_syntax.pipeline.input_file import InputFile
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.recalling import Recall
from moses_syntax.runtime.outputs import Gate, parser_file


def export(
    model: StrPath,
    input: Source,
    output: StrPath,
    *,
    absolute_paths: bool = False,
    filter: bool = False,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    glossary: StrPath | None = None,
    force: bool = False,
) -> list[Path]:
    """Write a folder in which `moses -f moses.ini < input.xml` translates `input`.

    Returns the input files there: several, if one would have more labels than Moses survives.
    `absolute_paths` is for mert-moses.pl, which runs the decoder in a folder of its own.
    With `filter`, the tables keep only the rules whose source words are all in `input`.
    """
    input, final = as_file(input), Path(output).resolve()
    if absolute_paths and re.search("[\\s#\udc80-\udcff]", str(final)):
        cause = "moses.ini cannot name a path with a space or #, or one that is not UTF-8"
        raise InputError(f"{final}: {cause}; use another")
    gate = Gate([model, input, glossary, parser_file(parser)], force)
    stored, site = Model.load(model), gate.folder(output, "export", last="moses.ini")
    given = InputOptions(format, encoding, parser)
    pipeline = Pipeline(stored, Decoding(), given, glossary, Recall(near=False))
    learnt = (
        pipeline.memory.now().learnt_rules(stored.system.rule_features) if pipeline.memory else ()
    )
    tasks = pipeline.tasks(InputFile(pipeline, input).segments())
    with site as (folder, *_):
        prefix = f"{final}/" if absolute_paths else ""
        config = stored.config()
        parts = write_files(
            stored, config, tasks, folder, prefix=prefix, for_input_only=filter, learnt=learnt
        )
    if len(parts) > 1:
        log.warning("the input is in %d parts, as Moses takes only 10,000 labels a run", len(parts))
    return [Path(output, name) for name, _ in parts]
