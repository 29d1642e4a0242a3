"""Doing what the `moses` binary does with a chart-decoder configuration."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TextIO

from converters.errors import LineError, Tally, log
from converters.io.paths import check_readable, display_name
from converters.io.reading import read_lines
from converters.trees.spans import LabelledSpans
from converters.words import split_words
from moses_syntax.decode.config import Given
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.translation import Decoded, format_n_best
from moses_syntax.grammar.rule import factor_of
from moses_syntax.hypergraph.alignment import output_words, word_links
from moses_syntax.hypergraph.graph import Derivation
from moses_syntax.moses.ini import Job, Output
from moses_syntax.moses.markup import read_line
from moses_syntax.moses.soft_constraints import padded
from moses_syntax.moses.tables import with_text_tables
from moses_syntax.runtime.folders import FORCE
from moses_syntax.runtime.messages import reworded
from moses_syntax.runtime.outputs import Gate
from moses_syntax.runtime.workers import map_threads

_Input = tuple[LabelledSpans, list[Given]]


class _Entry(NamedTuple):
    translation: Decoded
    links: str  # as Moses's chart decoder writes them: <s> is 0, and a space follows each


def run(job: Job, engine: str = "native") -> None:
    """Nothing is escaped or unescaped, as in Moses. Unlike Moses, it never loses a line."""
    with ExitStack() as stack:
        stack.enter_context(reworded(lambda text: text.removesuffix(f", {FORCE}")))  # it has none
        gate = Gate(job.files)
        out, how = stack.enter_context(gate.file("-").text()), job.output
        if job.show_weights:
            out.writelines(_weight_lines(job))
            return
        check_readable(job.input)

        def opened(path: str | None) -> TextIO | None:
            if not path:
                return None
            return out if path == "-" else stack.enter_context(gate.file(path).text())

        n_best, alignments = opened(how.n_best_file), opened(how.alignment_file)
        scratch = Path(stack.enter_context(TemporaryDirectory()))
        decoder = Decoder(with_text_tables(job.config, scratch), engine)
        lists = map_threads(partial(_decode, decoder, job), _sentences(job), job.threads)
        for number, entries in enumerate(stack.enter_context(closing(lists))):
            if not entries:
                log.warning(
                    "%s:%d: no parse, so its line is empty; check the glue and max-chart-span",
                    display_name(job.input),
                    number + 1,
                )
            if n_best:
                n_best.writelines(_n_best_line(number, entry, how) for entry in entries)
            if n_best is not out:
                print(_best_line(entries[0], how) if entries else "", file=out)
            if alignments:
                print(entries[0].links if entries else "", file=alignments)
            out.flush()


def _decode(decoder: Decoder, job: Job, sentence: _Input) -> list[_Entry]:
    source = decoder.source(sentence[0], given=sentence[1])
    found = decoder.search(source, None, job.wanted)
    return [_entry(decoder, derivation, job.output) for derivation in found]


def _entry(decoder: Decoder, derivation: Derivation, how: Output) -> _Entry:
    translation, links = decoder.translation(derivation), ""
    words = list(split_words(translation.text))
    if "|" in translation.text or how.factors != (0,):
        words = ["|".join(factor_of(word, k) for k in how.factors) for word in words]
    if how.needs_steps:
        aligned = output_words(derivation)
        links = "".join(f"{i}-{j} " for i, j in word_links(aligned))
        for k, word in enumerate(aligned[1:-1]):
            if how.marks and decoder.is_unknown(word):
                words[k] = words[k].join(how.marks)
    return _Entry(replace(translation, text=" ".join(words)), links)


def _best_line(entry: _Entry, how: Output) -> str:
    score = f"{entry.translation.score:.3f} " * how.score
    return score + entry.translation.text + f" ||| {entry.links}" * how.links


def _n_best_line(number: int, entry: _Entry, how: Output) -> str:
    style = ".3f" if how.n_best_file == "-" else "g"
    line = format_n_best(how.first_id + number, entry.translation, style, how.n_best_names)
    return line + f" ||| {entry.links}" * how.n_best_links + "\n"


def _weight_lines(job: Job) -> Iterator[str]:
    config = job.config
    weights = dict(config.by_name(config.vector(config.weights)))
    for feature in config.listed:
        if feature.name in weights:
            own = [f"{weight:f}" for weight in weights[feature.name]]
            own = padded(own, "UNTUNEABLECOMPONENT") if feature in config.label_counts else own
            yield f"{feature.name}= {' '.join(own)}\n"
        else:
            yield f"{feature.name} UNTUNEABLE\n"


def _sentences(job: Job) -> Iterator[_Input]:
    name, mode, tally = display_name(job.input), job.style.xml_mode, Tally()
    if mode in ("exclusive", "constraint"):
        log.info(
            "As in Moses's chart decoder, rules compete with the markup, though it is %s", mode
        )
    for number, line in enumerate(read_lines(job.input), 1):
        try:
            sentence, given = read_line(line, job.style)
        except LineError as error:
            raise error.at(name, number) from None
        if given and mode == "pass-through":
            tally.add("lines whose translations in tags are unused without -xml-input", number)
        yield sentence, given if job.style.takes_markup else []
    tally.report(name)
