"""Doing what the `moses` binary does with a chart-decoder configuration."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from converters.errors import LineError, log
from converters.files import check_readable, display_name, read_lines, split_words, write_text
from converters.formats.moses_xml import parse_xml
from converters.limits import MAX_WORDS
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.translation import Translation, best_text, format_n_best
from moses_syntax.grammar.rule import factor_of
from moses_syntax.moses.ini import Job
from moses_syntax.runtime.workers import map_threads


def run(job: Job, engine: str = "native") -> None:
    """Nothing is escaped or unescaped, as in Moses. Unlike Moses, it never loses a line."""
    with ExitStack() as stack:
        out = stack.enter_context(write_text("-"))
        if job.show_weights:
            out.writelines(_weight_lines(job))
            return
        check_readable(job.input)
        to_stdout = job.n_best_file == "-"
        n_best = None
        if job.n_best_file:
            n_best = out if to_stdout else stack.enter_context(write_text(job.n_best_file))
        decoder = Decoder(job.config, engine)
        lists = map_threads(
            lambda sentence: list(map(_first_factor, decoder.decode(sentence, job.wanted))),
            _sentences(job),
            job.threads,
        )
        for number, translations in enumerate(lists):
            if not translations:
                log.warning(
                    "%s:%d: no parse, so its line is empty; check the glue and max-chart-span",
                    display_name(job.input),
                    number + 1,
                )
            for translation in translations if n_best else ():
                print(format_n_best(number, translation, ".3f" if to_stdout else "g"), file=n_best)
            if not to_stdout:
                print(best_text(translations), file=out)
            out.flush()


def _first_factor(translation: Translation) -> Translation:
    words = (factor_of(word, 0) for word in split_words(translation.text))
    return replace(translation, text=" ".join(words))


def _weight_lines(job: Job) -> Iterator[str]:
    config = job.config
    weights = dict(config.by_name(config.vector(config.weights)))
    for name in dict.fromkeys(feature.name for feature in (*config.stateful, *config.features)):
        if name in weights:
            yield f"{name}= {' '.join(f'{weight:f}' for weight in weights[name])}\n"
        else:
            yield f"{name} UNTUNEABLE\n"


def _sentences(job: Job) -> Iterator[LabelledSpans]:
    for number, line in enumerate(read_lines(job.input), 1):
        try:
            tagged = job.tree_input and "<" in line
            sentence = parse_xml(line) if tagged else LabelledSpans(split_words(line))
            _check_words(sentence)
        except LineError as error:
            raise error.at(display_name(job.input), number) from None
        yield sentence


def _check_words(sentence: LabelledSpans) -> None:
    if len(sentence.words) > MAX_WORDS:
        raise LineError(f"more than {MAX_WORDS} words; split it into sentences")
    for word in sentence.words:
        if "|" in word or (word[0] == "[" and word[-1] == "]") or word in ("<s>", "</s>"):
            raise LineError(
                f"the word {word!r} means something to Moses; write | [ ] < > as "
                "&#124; &#91; &#93; &lt; &gt;"
            )
