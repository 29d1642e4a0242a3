"""The features of a moses.ini, and their weights. No table or model is opened here."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from converters.errors import LineError, log
from moses_syntax.decode.config import (
    PHRASE_PENALTY,
    UNKNOWN_PENALTY,
    WORD_PENALTY,
    FeatureSpec,
    LabelCounts,
    Penalty,
    TableSpec,
)
from moses_syntax.features.feature import Stateful
from moses_syntax.features.registry import FEATURES
from moses_syntax.grammar.store import TableFile
from moses_syntax.hypergraph.graph import Role
from moses_syntax.moses import soft_constraints
from moses_syntax.moses.sections import Sections, Value
from moses_syntax.systems.system import Weights

ON_DISK, MEMORY = "PhraseDictionaryOnDisk", "PhraseDictionaryMemory"
_TABLE_KEYS = {"path", "table-limit", "input-factor", "output-factor", "cache-size"}
_STATEFUL = {kind: feature for feature in FEATURES for kind in feature.IN_MOSES_INI}
_KEYS = {
    ON_DISK: _TABLE_KEYS,
    MEMORY: _TABLE_KEYS,
    **{kind: set(feature.IN_MOSES_INI[kind]) for kind, feature in _STATEFUL.items()},
    soft_constraints.KIND: {soft_constraints.FILE_KEY, *soft_constraints.FIXED_KEYS},
    WORD_PENALTY: set(),
    PHRASE_PENALTY: set(),
    UNKNOWN_PENALTY: set(),
}
_COMMON_KEYS = {"name", "num-features", "tuneable", "verbosity", "filterable"}
_ONLY_OFF = {"oov-feature", "require-sorting-after-source-context"}


class Features(NamedTuple):
    specs: tuple[FeatureSpec, ...]
    tuneable: dict[str, bool]  # where it is said
    factors: int  # of a target word, in every table


class _Line(NamedTuple):
    kind: Value
    name: str
    keys: dict[str, Value]

    def get(self, key: str, default: str) -> Value:
        return self.keys.get(key, self.kind.part(default))

    @property
    def texts(self) -> dict[str, str]:
        return {key: value.text for key, value in self.keys.items()}


def read_features(sections: Sections, default_label: str) -> Features:
    lines, specs = list(_lines(sections)), list[FeatureSpec]()
    spans = (word.whole() for word in sections.words("max-chart-span"))
    for line in lines:
        _check_keys(line)
        kind = line.kind.text
        if any(spec.name == line.name for spec in specs):
            raise line.kind.error(f"two are named {line.name}; rename one")
        if kind in (ON_DISK, MEMORY):
            is_first = not any(isinstance(spec, TableSpec) for spec in specs)
            specs.append(_table(line, default_label, next(spans, 20), is_first))
        elif kind in _STATEFUL:
            specs.append(_stateful(line))
        elif kind == soft_constraints.KIND:
            with _at(line.kind):
                specs.append(soft_constraints.from_moses_ini(line.name, line.texts))
        elif any(isinstance(spec, Penalty) and spec.kind == kind for spec in specs):
            raise line.kind.error(f"a second {kind} is not supported; remove it")
        else:
            specs.append(Penalty(line.name, kind))
        line.get("num-features", str(specs[-1].size)).one_of(str(specs[-1].size))
    if all(line.kind.text != UNKNOWN_PENALTY for line in lines):
        raise sections.one("feature").error(f"{UNKNOWN_PENALTY} is missing; add it")
    tables = [line for line in lines if line.kind.text in (ON_DISK, MEMORY)]
    if not tables:
        raise sections.one("feature").error(f"there is no rule table; add a {MEMORY}")
    mapping, given = [f"{k} T {k}" for k in range(len(tables))], sections.one("mapping", "0 T 0")
    if given.text.split() != " ".join(mapping).split():
        raise given.error(f"only a path for each table is supported; give {mapping}")
    factors = min(_factor_count(table.get("output-factor", "0")) for table in tables)
    for line, spec in zip(lines, specs, strict=True):
        if isinstance(spec, Stateful) and (spec.moses_factor or 0) >= factors:
            cure = "add it to the output-factor of every table"
            raise line.kind.error(f"{spec.name} reads factor {spec.moses_factor}; {cure}")
    tuneable = {
        line.name: line.keys["tuneable"].truth() for line in lines if "tuneable" in line.keys
    }
    return Features(tuple(specs), tuneable, factors)


def factor_list(count: int) -> str:
    return ",".join(map(str, range(count)))


def read_weights(sections: Sections, features: Sequence[FeatureSpec]) -> Weights:
    weights: Weights = {}
    names: dict[str, Value] = {}
    for section in ("weight-add", "weight", "weight-overwrite"):
        values: list[float] | None = None
        old: list[float] = []
        for word in sections.words(section):
            if word.text.endswith("="):
                name = word.text[:-1]
                old, names[name] = weights.get(name, []), word
                values = weights[name] = []
            elif values is None:
                raise word.error(f"got {word.text!r}; write weights as 'LM0= 0.5'")
            elif word.text == "x" and len(values) < len(old):
                values.append(old[len(values)])
            else:
                values.append(word.real())
    sizes = {feature.name: feature.size for feature in features}
    for name, word in names.items():
        if name not in sizes:
            raise word.error(f"there is a weight for {name}, but no such feature; remove it")
        if any(isinstance(f, LabelCounts) and f.name == name for f in features):
            with _at(word):
                weights[name] = soft_constraints.unpadded(weights[name])
        if len(weights[name]) != sizes[name] or max(map(abs, weights[name])) >= 1e9:
            cure = f"give it {sizes[name]} number(s) of a size below 1e9"
            raise word.error(f"{name} has the weights {weights[name]}; {cure}")
    for feature in (feature for feature in features if feature.name not in weights):
        weights[feature.name] = [1.0] * feature.size
        if not (isinstance(feature, Penalty) and feature.kind == UNKNOWN_PENALTY):
            cure = "add it to [weight]"
            log.warning("%s: %s has no weight, so it gets 1; %s", sections.path, feature.name, cure)
    return weights


def _lines(sections: Sections) -> Iterator[_Line]:
    """With the flags applied that add, rename and change features."""
    renaming = [word.text for word in sections.words("feature-name-overwrite")]
    if len(renaming) % 2:
        raise sections.one("feature-name-overwrite").error("give pairs, as in 'SRILM KENLM'")
    kinds = dict(zip(renaming[::2], renaming[1::2], strict=True))
    changes: dict[Value, list[Value]] = {}
    for name, *settings in filter(None, map(Value.words, sections.lines("feature-overwrite"))):
        changes.setdefault(name, []).extend(settings)
    unnamed: Counter[str] = Counter()
    lines = (*sections.lines("feature"), *sections.lines("feature-add"))
    for kind, *settings in filter(None, map(Value.words, lines)):
        kind, keys = kind.part(kinds.get(kind.text, kind.text)), _keys(settings)
        name = keys.get("name", kind.part(f"{kind.text}{unnamed[kind.text]}"))
        unnamed[kind.text] += "name" not in keys
        for changed in [changed for changed in changes if changed.text == name.text]:
            keys |= _keys(changes.pop(changed))
        yield _Line(kind, name.text, keys)
    for name in changes:
        raise name.error(f"there is no feature {name.text}; give a name that -show-weights prints")


def _keys(settings: Sequence[Value]) -> dict[str, Value]:
    return {s.text.partition("=")[0]: s.part(s.text.partition("=")[2]) for s in settings}


def _check_keys(line: _Line) -> None:
    kind = line.kind.text
    if kind not in _KEYS:
        raise line.kind.error(f"{kind} is not supported; use {', '.join(_KEYS)}")
    for key, value in line.keys.items():
        known = not value.truth() if key in _ONLY_OFF else key in _KEYS[kind] | _COMMON_KEYS
        if not known or (key == "input-factor" and value.text != "0"):
            raise value.error(f"{kind} {key}={value.text} is not supported; remove it")
    for key in {"path", soft_constraints.FILE_KEY} & _KEYS[kind] - line.keys.keys():
        raise line.kind.error(f"{kind} has no file; add {key}=FILE")


def _table(line: _Line, default_label: str, max_span: int, is_first: bool) -> TableSpec:
    """The first table has the rules. Only its file's name tells what a later one is for."""
    path, limit = Path(line.keys["path"].text), line.get("table-limit", "20").whole()
    count = line.get("num-features", "no num-features").whole(1)
    named = (role for role in (Role.GLUE, Role.JOINS) if role.value in path.name and not is_first)
    if line.kind.text == ON_DISK:
        file = TableFile(path, count, keep=limit)
    else:
        file = TableFile(path, count, relabel=default_label)
    return TableSpec(line.name, file, limit, max_span, next(named, Role.RULES))


def _stateful(line: _Line) -> Stateful:
    feature = _STATEFUL[line.kind.text]
    if line.kind.text != (own := next(iter(feature.IN_MOSES_INI))):
        message = "%s: %s is read as %s, so its scores may differ from Moses's; write %s to say so"
        log.warning(message, line.kind.place, line.kind.text, own, own)
    with _at(line.kind):
        return feature.from_moses_ini(line.name, line.texts)


@contextmanager
def _at(value: Value) -> Iterator[None]:
    try:
        yield
    except LineError as error:
        raise value.error(str(error)) from None


def _factor_count(listed: Value) -> int:
    count = listed.text.count(",") + 1
    if listed.text != factor_list(count):
        cure = f"number the factors in order, as {factor_list(count)}"
        raise listed.error(f"output-factor={listed.text} is not supported; {cure}")
    return count
