"""Showing how a model translates."""

from converters.errors import OnError
from converters.files import StrPath, write_text
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.corpus.sources import read_input
from moses_syntax.decode.config import NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.trace import trace
from moses_syntax.decode.translation import unescaped
from moses_syntax.decode.translation_forest import input_forest
from moses_syntax.hypergraph.target_tree import target_tree
from moses_syntax.model.folder import Model
from moses_syntax.report.page import Explanation, page
from moses_syntax.runtime.folders import check_output
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.ranges import check_range
from moses_syntax.systems.labelling import label, prepare


def explain(
    model: StrPath,
    input: Source,
    output: StrPath,
    *,
    runners_up: int = 5,
    pop_limit: int | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    on_error: OnError = None,
) -> None:
    """Write one self-contained HTML page with each sentence's parse, derivation and scores."""
    check_range("--runners-up", runners_up, 0, 10**6 - 1)
    check_output(output)
    loaded = Model.load(model)
    system, config = loaded.system, loaded.config(pop_limit)
    options = system.read_options(format, encoding, parser)
    sentences = read_input(as_file(input), system, options, on_error)
    decoder, wanted = Decoder(config), NBest(1 + runners_up, distinct=True, exhaustive=True)

    def explained(sentence: Sentence) -> Explanation:
        graph, found = decoder.derive(prepare(sentence, system), wanted, sentence)
        labelled = label(sentence, system)
        if config.forests and (forest := input_forest(sentence, config.forests)):
            nodes = tuple((start, end, name) for name, start, end in forest.nodes)
            labelled = LabelledSpans(sentence.words, nodes)
        if not found:
            return Explanation(sentence, labelled, [], [], set())
        return Explanation(
            sentence,
            labelled,
            unescaped([*map(decoder.translation, found)]),
            *trace(graph, found[0]),
            target_tree(found[0]) if system.target_trees else None,
        )

    with write_text(output) as out:
        out.writelines(page(loaded, map(explained, track(sentences, "Explaining", len(sentences)))))
