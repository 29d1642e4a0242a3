"""What a moses.ini for the chart decoder asks for, with Moses's flags over it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from converters.errors import InputError
from converters.io.paths import StrPath
from converters.io.reading import read_lines
from moses_syntax.decode.config import DecoderConfig, Limits, NBest, UnknownWords
from moses_syntax.features.language_model.feature import LmSpec
from moses_syntax.moses.ini_features import read_features, read_weights
from moses_syntax.moses.markup import XML_MODES, InputStyle
from moses_syntax.moses.sections import Sections, Value
from moses_syntax.moses.tables import table_files
from moses_syntax.runtime.workers import cores

_OTHER_SEARCHES = {
    "0": "phrase-based search, which is Moses's default,",
    "1": "phrase-based cube pruning",
    "5": "incremental search",
}


@dataclass(frozen=True)
class Output:
    """What is written, and how."""

    n_best_file: str | None
    alignment_file: str | None
    first_id: int
    factors: tuple[int, ...]
    marks: tuple[str, str] | None  # around an unknown word
    score: bool  # before the best translation
    links: bool  # after it
    n_best_links: bool
    n_best_names: bool

    @property
    def needs_steps(self) -> bool:
        return bool(self.alignment_file or self.marks or self.links or self.n_best_links)


@dataclass(frozen=True)
class Job:
    """All that a Moses command line asks for."""

    config: DecoderConfig
    input: str
    style: InputStyle
    wanted: NBest
    output: Output
    threads: int
    verbose: int
    show_weights: bool
    files: tuple[StrPath, ...]  # all that it may read, so that no output replaces one


def read_job(arguments: Sequence[str]) -> Job:
    sections = Sections(arguments)
    if (search := sections.one("search-algorithm", "0")).text != "3":
        name = _OTHER_SEARCHES.get(search.text, repr(search.text))
        raise search.error(f"{name} is not supported; give 3 for a chart system, or use Moses")
    default_label = next((word.text for word in sections.words("non-terminals")), "X")
    features = read_features(sections, default_label)
    limits = Limits(
        sections.one("cube-pruning-pop-limit", "1000").whole(1),
        sections.one("stack", "200").whole(),
        sections.one("rule-limit", "5000").whole(),
        sections.one("beam-threshold", "1e-5").real(),
    )
    config = DecoderConfig(
        features.specs,
        read_weights(sections, features.specs),
        Path(sections.path).parent / "moses-syntax-cache",
        limits,
        default_label,
        unknown=UnknownWords(_unknown_labels(sections), sections.switch("drop-unknown")),
        tuneable=features.tuneable,
        default_label_everywhere=not sections.switch("default-non-term-for-empty-range-only"),
    )
    style = InputStyle(
        sections.one("inputtype", "0").one_of("0", "3") == "3",
        sections.one("xml-input", "pass-through").one_of(*XML_MODES),
        features.factors,
    )
    n_best_file, count, distinct = _n_best(sections)
    output = _output(sections, n_best_file, features.factors)
    factor = sections.one("n-best-factor", "20").whole() or 1000
    threads = sections.one("threads", "1")
    return Job(
        config,
        _file(sections, "input-file") or "-",
        style,
        NBest(count, distinct, factor, steps=output.needs_steps),
        output,
        threads=cores() if threads.text == "all" else threads.whole(1),
        verbose=sections.one("verbose", "1").whole(),
        show_weights="show-weights" in sections,
        files=tuple(_files_read(sections, config)),
    )


def _files_read(sections: Sections, config: DecoderConfig) -> Iterator[StrPath]:
    yield sections.path
    yield _file(sections, "input-file") or "-"
    yield from filter(None, [_file(sections, "unknown-lhs")])
    for table in config.tables:
        yield from table_files(table.file)
    yield from (spec.file.path for spec in config.stateful if isinstance(spec, LmSpec))


def _file(sections: Sections, name: str) -> str | None:
    if name in sections and len(sections.lines(name)) != 1:
        raise sections.one(name).error("give one file")
    return sections.one(name).text or None


def _unknown_labels(sections: Sections) -> tuple[tuple[str, float], ...]:
    if not (path := _file(sections, "unknown-lhs")):
        return ()
    labels = []
    for number, text in enumerate(read_lines(path), 1):
        line = Value(text, f"{path}:{number}", "unknown-lhs")
        if not (words := line.words()):
            continue
        if len(words) != 2 or "|" in text or not 0 <= words[1].real() < 1e30:
            raise line.error(f"got {text!r}; give a label and its probability, as in 'NN 0.7'")
        labels.append((words[0].text, words[1].real()))
    if not labels:
        cure = "add a line such as 'NN 0.7', or remove [unknown-lhs]"
        raise InputError(f"{path}: it has no label for unknown words; {cure}")
    return tuple(labels)


def _n_best(sections: Sections) -> tuple[str | None, int, bool]:
    """The file, the size, and whether the entries are distinct."""
    if "n-best-list" not in sections:
        return None, 1, False
    whole, values = sections.one("n-best-list"), sections.lines("n-best-list")
    file, count, *rest = values if values[1:] else [*whole.words(), *[whole.part("")] * 2]
    words = [value.text for value in rest if value.text]
    if words not in ([], ["distinct"]):
        raise whole.error("give FILE SIZE, or FILE SIZE distinct")
    size = count.whole()
    return file.text if size else None, size or 1, bool(words)


def _output(sections: Sections, n_best_file: str | None, factor_count: int) -> Output:
    known = [str(factor) for factor in range(factor_count)]
    prefix = sections.one("unknown-word-prefix", "UNK").text
    suffix = sections.one("unknown-word-suffix").text
    return Output(
        n_best_file,
        _file(sections, "alignment-output-file"),
        first_id=sections.one("start-translation-id", "0").whole(),
        factors=tuple(int(f.one_of(*known)) for f in sections.words("output-factors")) or (0,),
        marks=(prefix, suffix) if sections.switch("mark-unknown") else None,
        score=sections.switch("output-hypo-score"),
        links=sections.switch("print-alignment-info"),
        n_best_links=sections.switch("print-alignment-info-in-n-best"),
        n_best_names=sections.switch("labeled-n-best-list", True),
    )
