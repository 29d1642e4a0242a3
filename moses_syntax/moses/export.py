"""Writing a model as the files that stock Moses decodes."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import chain, groupby
from pathlib import Path

from converters.errors import InputError, log
from converters.escaping import escape
from converters.formats.egret import format_egret
from converters.formats.moses_xml import format_xml
from converters.io.writing import write_bytes, write_text
from converters.trees.forest import TOP, Forest, build_forest
from converters.trees.spans import LabelledSpans
from converters.words import Words
from moses_syntax.decode.config import DecoderConfig, Given, MadeTable, TableSpec
from moses_syntax.decode.decoder import Decoder, all_given
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation_forest import input_forest
from moses_syntax.decode.zones import Zoned, Zones
from moses_syntax.features.feature import InMoses
from moses_syntax.features.registry import FEATURE_FILES
from moses_syntax.grammar.store import kept_lines
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.folder import Model
from moses_syntax.moses import soft_constraints
from moses_syntax.moses.binaries import call, find_program
from moses_syntax.moses.ini_writer import factor_count, format_ini, in_stock_moses
from moses_syntax.moses.made_rules import BARE, MadeRules
from moses_syntax.pipeline.piecing import Piecing
from moses_syntax.systems.labelling import prepare

MAX_LABELS = 9900  # Moses dies at its 10,000th, and has a few of its own

_STEMS = {Role.RULES: "rules", Role.GLUE: "glue", Role.JOINS: "joins"}  # of their files
EXPORTED_FILES = (
    *(f"{stem}.{suffix}" for stem in _STEMS.values() for suffix in ("txt", "ondisk")),
    *("input.xml", "input.forest", "input.[0-9][0-9][0-9].xml", "moses-syntax-cache"),
    *FEATURE_FILES,
    soft_constraints.FILES,
)
_SOURCE_LABEL = re.compile(rb"(?<![^ ])\[([^\]]*)\]")


def write_files(
    model: Model,
    config: DecoderConfig,
    tasks: Sequence[Task],
    folder: Path,
    *,
    prefix: str = "",
    for_input_only: bool = False,
    all_tuneable: bool = False,
    learnt: Iterable[tuple[Words, Sequence[Given]]] = (),
) -> list[tuple[str, int]]:
    """Writes moses.ini, the tables, the language models and the tasks' input into `folder`.

    `prefix` goes before each path in moses.ini. With `for_input_only`, rules that the tasks cannot
    use are left out. `learnt` are more phrases for the rule table, each with its translations.
    Moses lists every feature only if they are `all_tuneable`, which mert-moses.pl cannot take.
    Returns the name of each input file, and its number of sentences.
    """
    # Near matches are private, so neither their rules nor their weights are exported.
    own = {f.name: f for f in config.features if not isinstance(f, MadeTable)}
    weights = {name: values for name, values in config.weights.items() if name in own}
    config = replace(config, features=tuple(own.values()), weights=weights)
    config = soft_constraints.one_by_one(config)
    tasks = [t._replace(offered=[r for r in t.offered if r.role is Role.LEARNT]) for t in tasks]
    if piecing := Piecing.of(model):
        tasks, learnt = [*map(piecing.in_pieces, tasks)], piecing.phrases(learnt)
    _check_features(model, config)
    made, links = MadeRules(config), any(task.links for task in tasks)
    for phrase, translations in () if config.forests else learnt:
        made.anywhere(phrase, translations)
    needs_decoder = any(config.unknown.lexicon or config.swaps or task.zones for task in tasks)
    decoder = Decoder(model.config()) if needs_decoder and not config.forests else None
    inputs, forests = list[LabelledSpans](), list[Forest | LabelledSpans]()
    for task in tasks:
        sentence, given = task.sentence, all_given(task, decoder)
        if not config.forests:
            spans = prepare(sentence, model.system)
            zoned = decoder and decoder.zoned(spans, sentence, given, task.zones)
            inputs.append(made.in_chart(zoned or Zoned(spans, given)))
        elif forest := input_forest(
            sentence, config.forests, Zones(task.zones, len(sentence.words))
        ):
            forests.append(made.in_forest(_without_twins(forest) if links else forest, given))
        else:
            forests.append(LabelledSpans(()))
    words = chain(*(s.words for s in inputs), *(map(escape, s.words) for s in forests))
    vocabulary = {word.encode() for word in (*words, "<s>", "</s>")}
    exported = {feature.name: feature.export(folder, prefix) for feature in config.stateful}
    respell, paths = _target_spelling([*exported.values()]), {}
    own_lines = {name: feature.line for name, feature in exported.items()}
    own_lines |= {
        f.name: soft_constraints.export(f, folder, prefix, all_tuneable)
        for f in config.label_counts
    }
    labels = {label for feature in config.label_counts for label in feature.labels}
    tables = {}
    has_zones = any(name == BARE for sentence in inputs for _, _, name in sentence.labels)
    for table in config.tables:
        text = folder / f"{_STEMS[table.role]}.txt"
        with closing(kept_lines(table.file)) as blocks:
            lines = _lines(blocks, table.file.is_index, made.lines.get(table.role, {}))
            if config.label_counts:
                lines = soft_constraints.with_property(lines, table.role)
            used = _write_table(lines, text, vocabulary if for_input_only else None, respell)
        labels |= used
        if config.forests:
            _add_top_rules(table, text)
        if config.forests or used <= (set() if has_zones else {config.default_label}):
            # No label needs enforcing. The on-disk reader would also fail on an empty table.
            table = replace(table, file=replace(table.file, relabel=config.default_label))
        tables[table.name] = table
        in_memory, factors = table.file.relabel, factor_count(config)
        paths[table.name] = text.name if in_memory else _build_on_disk(table, text, factors)
    features = tuple(tables.get(f.name, f) for f in config.features)
    config = replace(config, features=features, default_label_everywhere=not has_zones)
    with write_text(folder / "moses.ini") as out:
        out.write(format_ini(config, {name: prefix + p for name, p in paths.items()}, own_lines))
    if config.forests:
        with write_text(folder / "input.forest") as out:
            for number, sentence in enumerate(forests, 1):
                print(format_egret(sentence, number, for_moses=True), file=out)
        return [("input.forest", len(tasks))]
    runs = list(_split(inputs, labels | {BARE}))
    names = [f"input.{k:03}.xml" for k in range(len(runs))] if runs[1:] else ["input.xml"]
    for name, run in zip(names, runs, strict=True):
        with write_text(folder / name) as out:
            for spans in run:
                print(format_xml(_with_default(spans, config) if has_zones else spans), file=out)
    return [(name, len(run)) for name, run in zip(names, runs, strict=True)]


def _check_features(model: Model, config: DecoderConfig) -> None:
    lacking = [f.name for f in config.features if not in_stock_moses(f)]
    if forests := config.forests:
        needs = {
            "tree sequences": forests.max_roots > 1,
            "phrase pairs in forests": forests.phrases,
            "target trees": forests.target_trees,
            "backing off in forests": config.unknown.lexicon,
            "word classes in forests": factor_count(config) > 1,
            "counting labels in forests": config.label_counts,
        }
        lacking += [f"for {what}" for what, is_needed in needs.items() if is_needed]
    if lacking:
        raise InputError(
            f"{model.folder}: stock Moses cannot decode this {model.system.name} model, as it "
            f"lacks the features {', '.join(lacking)}; use the native engine, or train d2s-plus"
        )
    for feature in config.stateful:
        feature.native(config.cache)  # so that no file is passed on that is not what it should be


def _without_twins(forest: Forest) -> Forest:
    """Merges the nodes that have the same label and span, less the edges that would be loops.

    The false ends that would tell them apart crash Moses as soon as it is asked for word links.
    """
    first = {node: number for number, node in reversed(list(enumerate(forest.nodes)))}
    edges: dict[int, dict[tuple[int, ...], float]] = {number: {} for number in first.values()}
    for node, incoming in zip(forest.nodes, forest.edges, strict=True):
        for tails, score in incoming:
            merged = tuple(first[forest.nodes[tail]] if tail >= 0 else tail for tail in tails)
            if all(t < first[node] or forest.nodes[t].span != node.span for t in merged):
                edges[first[node]].setdefault(merged, score)
    plain = {number: found.items() for number, found in edges.items()}
    return build_forest(forest.words, first[forest.nodes[-1]], plain, forest.nodes.__getitem__)


def _with_default(sentence: LabelledSpans, config: DecoderConfig) -> LabelledSpans:
    """For a Moses that is told to put the default label only on spans that have no other."""
    bare = {(start, end) for start, end, name in sentence.labels if name == BARE}
    spans = dict.fromkeys(label[:2] for label in sentence.labels if label[:2] not in bare)
    defaults = ((start, end, config.default_label) for start, end in spans)
    return replace(sentence, labels=(*sentence.labels, *defaults))


def _target_spelling(features: Sequence[InMoses]) -> Callable[[bytes], bytes]:
    """How Moses needs a token of a target side: with a factor for each feature that reads one."""
    factors = {feature.factor: feature.spell for feature in features}

    @cache
    def respell(token: bytes) -> bytes:
        if token[:1] in b"[":
            return token
        return "|".join(factors[k](token.decode()) for k in sorted(factors)).encode()

    return respell


def _write_table(
    lines: Iterator[bytes],
    path: Path,
    vocabulary: set[bytes] | None,
    respell: Callable[[bytes], bytes],
) -> set[str]:
    """Writes the rules whose words are in `vocabulary`, and returns their source labels."""
    labels: set[bytes] = set()
    with write_bytes(path) as out:
        for line in lines:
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


def _lines(
    blocks: Iterator[bytes], is_index: bool, more: dict[bytes, list[bytes]]
) -> Iterator[bytes]:
    """Cut as our decoders do, since Moses breaks ties at random. `more` is by first symbol.

    An index has its own order. After the first symbol, CreateOnDiskPt needs the bytewise one.
    """
    lines = (line for block in blocks for line in block.split(b"\n")[:-1])
    if not (is_index or more):
        yield from lines
        return
    groups = groupby(lines, lambda line: line.partition(b" ")[0])
    for first, alike in chain(groups, ((word, iter(())) for word in list(more))):
        yield from sorted([*alike, *more.pop(first, ())], key=lambda x: x[: x.index(b"|||") + 3])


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
