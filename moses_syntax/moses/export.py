"""Writing a model as the files that stock Moses decodes."""

import re
import shlex
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from converters.egret import format_egret
from converters.errors import InputError, log
from converters.files import StrPath, write_bytes, write_text
from converters.forest import TOP
from converters.moses_xml import format_xml
from converters.reader import Sentence
from converters.spans import LabelledSpans
from moses_syntax.decode.config import DecoderConfig, LmSpec, TableSpec
from moses_syntax.decode.translation_forest import input_forest
from moses_syntax.folders import write_folder
from moses_syntax.grammar.rule import NO_FACTOR
from moses_syntax.grammar.store import kept_lines
from moses_syntax.inputs import Source, as_file
from moses_syntax.labelling import prepare
from moses_syntax.lm.files import LmFile, read_classes
from moses_syntax.model import Model
from moses_syntax.moses.binaries import call, find_program
from moses_syntax.moses.ini_writer import class_lm, format_ini, in_stock_moses
from moses_syntax.translating import read_input

MAX_LABELS = 9900  # Moses dies at its 10,000th, and has a few of its own

_STEMS = ("rules", "glue", "joins")  # of the tables, in order
_FILES = (
    *(f"{stem}.{suffix}" for stem in _STEMS for suffix in ("txt", "ondisk")),
    *(
        "lm.arpa",
        "lm.bin",
        "classes.arpa",
        "input.xml",
        "input.forest",
        "input.[0-9][0-9][0-9].xml",
        "moses-syntax-cache",
    ),
)
_SOURCE_LABEL = re.compile(rb"(?<![^ ])\[([^\]]*)\]")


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
) -> list[Path]:
    """Write a folder in which `moses -f moses.ini < input.xml` translates `input`.

    Returns the input files there: several, if one would have more labels than Moses survives.
    `absolute_paths` is for mert-moses.pl, which runs the decoder in a folder of its own.
    With `filter`, the tables keep only the rules whose source words are all in `input`.
    """
    loaded = Model.load(model)
    sentences = read_input(
        as_file(input), loaded.system, loaded.system.read_options(format, encoding, parser)
    )
    final = Path(output).resolve()
    if absolute_paths and re.search(r"[\s#]", str(final)):
        raise InputError(f"{final}: moses.ini cannot name a path with a space or #; use another")
    with write_folder(output, "moses.ini", _FILES) as (folder, *_):
        if (final / "model.toml").exists():
            raise InputError(f"{output}: this is a model folder; export into another")
        prefix = f"{final}/" if absolute_paths else ""
        config = loaded.config()
        parts = write_files(loaded, config, sentences, folder, prefix=prefix, for_input_only=filter)
    if len(parts) > 1:
        log.warning("the input is in %d parts, as Moses takes only 10,000 labels a run", len(parts))
    return [Path(output, name) for name, _ in parts]


def write_files(
    model: Model,
    config: DecoderConfig,
    sentences: Sequence[Sentence],
    folder: Path,
    *,
    prefix: str = "",
    for_input_only: bool = False,
) -> list[tuple[str, int]]:
    """Returns the name of each input file, and its number of sentences."""
    lacking = [f.name for f in config.features if not in_stock_moses(f)]
    if config.forests and config.forests.max_roots > 1:
        lacking.append("for tree sequences")
    if config.forests and config.forests.phrases:
        lacking.append("for phrase pairs in forests")
    if config.forests and config.forests.target_trees:
        lacking.append("for target trees")
    if config.forests and class_lm(config):
        lacking.append("for word classes in forests")
    if lacking:
        raise InputError(
            f"{model.folder}: stock Moses cannot decode this {model.system.name} model, as it "
            f"lacks the features {', '.join(lacking)}; use the native engine, or train d2s-plus"
        )
    inputs = [prepare(sentence, model.system) for sentence in sentences]
    vocabulary = {word.encode() for s in inputs for word in (*s.words, "<s>", "</s>")}
    paths = {"LM0": _write_lm(model.lm, folder, "lm")}
    if classes := class_lm(config):
        paths[classes.name] = _write_lm(classes.file, folder, "classes")
    respell = _target_spelling(model.lm, classes)
    labels: set[str] = set()
    tables = {}
    for table, stem in zip(config.tables, _STEMS, strict=False):
        text = folder / f"{stem}.txt"
        used = _write_table(table, text, vocabulary if for_input_only else None, respell)
        labels |= used
        if config.forests:
            _add_top_rules(table, text)
        if config.forests or used <= {config.default_label}:
            # No label needs enforcing. The on-disk reader would also fail on an empty table.
            table = replace(table, file=replace(table.file, relabel=config.default_label))
        tables[table.name] = table
        in_memory, factors = table.file.relabel, 2 if classes else 1
        paths[table.name] = text.name if in_memory else _build_on_disk(table, text, factors)
    config = replace(config, features=tuple(tables.get(f.name, f) for f in config.features))
    with write_text(folder / "moses.ini") as out:
        out.write(format_ini(config, {name: prefix + path for name, path in paths.items()}))
    if config.forests:
        with write_text(folder / "input.forest") as out:
            for number, sentence in enumerate(sentences, 1):
                forest = input_forest(sentence, config.forests)
                print(format_egret(forest or LabelledSpans(()), number, for_moses=True), file=out)
        return [("input.forest", len(sentences))]
    parts = list(_split(inputs, labels))
    names = [f"input.{k:03}.xml" for k in range(len(parts))] if parts[1:] else ["input.xml"]
    for name, part in zip(names, parts, strict=True):
        with write_text(folder / name) as out:
            out.writelines(f"{format_xml(sentence)}\n" for sentence in part)
    return [(name, len(part)) for name, part in zip(names, parts, strict=True)]


def _write_lm(lm: LmFile, folder: Path, stem: str) -> str:
    if not lm.is_binary:
        with write_bytes(folder / f"{stem}.arpa") as out:
            out.writelines(lm.arpa_blocks())
        return f"{stem}.arpa"
    if lm.plain:
        log.warning(
            "%s: Moses will not find words with & | < > [ ] in a binary LM of unescaped text; "
            "train with its ARPA file if they matter",
            lm.path,
        )
    shutil.copyfile(lm.path, folder / f"{stem}.bin")
    return f"{stem}.bin"


def _target_spelling(lm: LmFile, over_classes: LmSpec | None) -> Callable[[bytes], bytes]:
    """How Moses needs a token of a target side."""
    # A binary LM cannot be respelled, but Moses takes quotes unescaped in a target side.
    bare_quotes = lm.plain and lm.is_binary
    classes = over_classes and {"<s>": "<s>", "</s>": "</s>", **read_classes(over_classes.classes)}

    @cache
    def respell(token: bytes) -> bytes:
        if token[:1] in b"[":
            return token
        word = token.decode()
        factor = f"|{classes.get(word, NO_FACTOR)}" if classes else ""
        if bare_quotes:
            word = word.replace("&apos;", "'").replace("&quot;", '"')
        return f"{word}{factor}".encode()

    return respell


def _write_table(
    table: TableSpec, path: Path, vocabulary: set[bytes] | None, respell: Callable[[bytes], bytes]
) -> set[str]:
    """Cut each group as our decoders do, since Moses breaks ties at random. Returns the labels."""
    labels: set[bytes] = set()
    with write_bytes(path) as out:
        for line in (line for block in kept_lines(table.file) for line in block.split(b"\n")[:-1]):
            source, _, rule = line.partition(b"|||")
            if vocabulary is not None:
                words = (
                    token.rstrip(b"]") for token in source.split(b" ") if token[:1] not in b"["
                )
                if not vocabulary.issuperset(words):
                    continue
            labels.update(_SOURCE_LABEL.findall(source))
            target, _, rest = rule.partition(b"|||")
            target = b" ".join(map(respell, target.split(b" ")))
            out.write(b"%b|||%b|||%b\n" % (source, target, rest))
    return {label.decode() for label in labels}


def _add_top_rules(table: TableSpec, path: Path) -> None:
    """Moses puts a node Q above a forest. Without a rule for it, every sentence costs 100."""
    scores = " ".join(["1"] * table.size)
    with path.open("a", encoding="utf-8") as out:
        out.write(f"[Q <s> </s>] ||| <s> </s> [X] ||| {scores} ||| 0-0 1-1 ||| 1 1 1\n")
        out.write(f"[Q <s> [{TOP}] </s>] ||| <s> [X][X] </s> [X] ||| {scores} ||| 1-1 ||| 1 1 1\n")


def _build_on_disk(table: TableSpec, text: Path, factors: int) -> str:
    """Only Moses's on-disk table enforces source labels."""
    name = f"{text.stem}.ondisk"
    column = str(min(2, table.size - 1))
    command = ["CreateOnDiskPt", "1", str(factors), str(table.size), "0", column, text.name, name]
    if find_program(command[0]):
        log.info("Building %s", name)
        call(command, text.parent)
    else:
        log.warning("Moses was not found; in the exported folder, run: %s", shlex.join(command))
    return name


def _split(inputs: Sequence[LabelledSpans], used: set[str]) -> Iterator[list[LabelledSpans]]:
    """Drop the labels that no rule has, and start a new part before there are too many."""
    part: list[LabelledSpans] = []
    seen: set[str] = set()
    for sentence in inputs:
        labels = tuple(label for label in sentence.labels if label[2] in used)
        names = {label[2] for label in labels}
        if part and len(seen) + len(names - seen) > MAX_LABELS:
            yield part
            part, seen = [], set()
        seen |= names
        part.append(LabelledSpans(sentence.words, labels))
    yield part
