"""The command `serve`."""

from importlib.util import find_spec
from typing import Annotated

from typer import Option

from converters.errors import missing_extra
from moses_syntax.cli import options as o
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Resources


def serve(
    model: o.Model,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="0.0.0.0 lets all others in.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", help="0 takes a free one.")] = 8080,
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Another name of this server, as a proxy's, or *."),
    ] = None,
    allow_origin: Annotated[
        list[str] | None, Option(metavar="URL", help="A site whose pages may call it, or *.")
    ] = None,
    allow_learning: Annotated[
        bool, Option("--allow-learning", help="Learn what clients send to /suggest.")
    ] = False,
    allow_near_matches: Annotated[
        bool, Option("--allow-near-matches", help="Use them for other machines too.")
    ] = False,
    glossary: o.Glossary = None,
    max_bytes: Annotated[int, Option(metavar="N", help="Of a request.")] = 200_000,
    max_queue: Annotated[int, Option(metavar="N", help="Requests at one time.")] = 64,
    pop_limit: o.PopLimit = None,
    jobs: o.Jobs = o.ALL_CORES,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Answer a browser, Moses's XML-RPC at /RPC2, and LibreTranslate's /translate."""
    if not all(map(find_spec, ("starlette", "uvicorn", "python_multipart"))):
        raise missing_extra("serve", "serve")
    from moses_syntax.model.folder import Model
    from moses_syntax.pipeline.inputs import InputOptions
    from moses_syntax.pipeline.loaded import Decoding
    from moses_syntax.pipeline.pipeline import Pipeline
    from moses_syntax.pipeline.recalling import Recall
    from moses_syntax.server import running
    from moses_syntax.server.access import Access
    from moses_syntax.server.service import Limits, Service

    check_range("--port", port, 0, 65535)
    check_range("--max-bytes", max_bytes, 1)
    check_range("--max-queue", max_queue, 1)
    stored, options = Model.load(model), InputOptions(format, encoding, parser)

    def service_for(access: Access) -> Service:
        # A near match would give away a sentence that the client did not send.
        recall = Recall(near=access.is_private or allow_near_matches)
        pipeline = Pipeline(stored, Decoding(pop_limit=pop_limit), options, glossary, recall)
        learner = pipeline.learner() if allow_learning else None
        return Service(pipeline, Resources(jobs).jobs, Limits(max_bytes, max_queue), learner)

    running.serve(service_for, host, port, allow_host or [], allow_origin or [])
