"""Reading a moses.ini for the chart decoder, with Moses's flags over it."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from converters.errors import InputError, LineError
from converters.files import check_readable, read_lines
from moses_syntax.decode.config import (
    PHRASE_PENALTY,
    UNKNOWN_PENALTY,
    WORD_PENALTY,
    DecoderConfig,
    FeatureSpec,
    Limits,
    NBest,
    Penalty,
    TableSpec,
)
from moses_syntax.features.feature import Stateful
from moses_syntax.features.registry import FEATURES
from moses_syntax.grammar.store import TableFile
from moses_syntax.systems.system import Weights

_SECTIONS = {
    *("beam-threshold", "config", "cube-pruning-pop-limit", "feature", "input-factors"),
    *("input-file", "inputtype", "mapping", "max-chart-span", "n-best-factor", "n-best-list"),
    *("non-terminals", "output-factors", "rule-limit", "search-algorithm", "show-weights"),
    *("stack", "threads", "verbose", "weight", "weight-overwrite"),
}
_SHORT = {
    "b": "beam-threshold",
    "cbp": "cube-pruning-pop-limit",
    "f": "config",
    "i": "input-file",
    "s": "stack",
    "th": "threads",
    "v": "verbose",
}
ON_DISK, MEMORY = "PhraseDictionaryOnDisk", "PhraseDictionaryMemory"
_TABLE_KEYS = {"name", "path", "num-features", "table-limit", "input-factor", "output-factor"}
_STATEFUL = {kind: feature for feature in FEATURES for kind in feature.IN_MOSES_INI}
_KEYS = {
    ON_DISK: _TABLE_KEYS,
    MEMORY: _TABLE_KEYS,
    **{kind: set(feature.IN_MOSES_INI[kind]) for kind, feature in _STATEFUL.items()},
    WORD_PENALTY: {"name"},
    PHRASE_PENALTY: {"name"},
    UNKNOWN_PENALTY: {"name"},
}


@dataclass(frozen=True)
class Job:
    """All that a Moses command line asks for."""

    config: DecoderConfig
    tree_input: bool
    input: str
    n_best_file: str | None
    wanted: NBest
    threads: int
    verbose: int
    show_weights: bool


class _Sections:
    """The values of each section, and where each came from."""

    def __init__(self) -> None:
        self.values: dict[str, list[str]] = {}
        self.places: dict[str, str] = {}

    def open(self, written: str, place: str) -> list[str]:
        name = _SHORT.get(written, written)
        if name not in _SECTIONS:
            raise InputError(
                f"{place}: moses-syntax-decoder does not support {written}; "
                "remove it, or use Moses itself"
            )
        self.places[name] = place
        # mert-moses.pl leaves a flag in the file as a section, after the rest.
        if written in _SHORT:
            self.values.pop(name, None)
        return self.values.setdefault(name, [])

    def error(self, name: str, message: str) -> InputError:
        return InputError(f"{self.places.get(name, self.places['config'])}: {name}: {message}")

    def lines(self, name: str) -> list[str]:
        return self.values.get(name, [])

    def words(self, name: str) -> list[str]:
        return " ".join(self.lines(name)).split()

    def whole(self, name: str, text: str, least: int = 0) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
            raise self.error(name, f"got {text!r}; give a whole number of {least} or more")
        return int(text)

    def integer(self, name: str, default: int, least: int = 0) -> int:
        return self.whole(name, self.one(name, str(default)), least)

    def real(self, name: str, text: str) -> float:
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.error(name, f"got {text!r}; give a number")

    def one(self, name: str, default: str, only: Sequence[str] = ()) -> str:
        value = " ".join(self.lines(name)) if name in self.values else default
        if only and value not in only:
            raise self.error(name, f"{value!r} is not supported; give {' or '.join(only)}")
        return value


def read_job(arguments: Sequence[str]) -> Job:
    sections = _read_sections(arguments)
    sections.one("search-algorithm", "0", only=["3"])
    for name in ("input-factors", "output-factors"):
        sections.one(name, "0", only=["0"])
    default_label = (sections.words("non-terminals") or ["X"])[0]
    limits = Limits(
        sections.integer("cube-pruning-pop-limit", 1000, least=1),
        sections.integer("stack", 200),
        sections.integer("rule-limit", 5000),
        sections.real("beam-threshold", sections.one("beam-threshold", "1e-5")),
    )
    cache = Path(sections.one("config", "")).parent / "moses-syntax-cache"
    features = _features(sections, default_label)
    config = DecoderConfig(features, _weights(sections), cache, limits, default_label)
    try:
        config.vector(config.weights)
    except InputError as error:
        raise sections.error("weight", str(error)) from None
    n_best_file, wanted = _n_best(sections)
    every_core = sections.one("threads", "1") == "all"
    return Job(
        config,
        tree_input=sections.one("inputtype", "0", only=["0", "3"]) == "3",
        input=sections.one("input-file", "-"),
        n_best_file=n_best_file,
        wanted=wanted,
        threads=os.cpu_count() or 1 if every_core else sections.integer("threads", 1, least=1),
        verbose=sections.integer("verbose", 1),
        show_weights="show-weights" in sections.values,
    )


def _read_sections(arguments: Sequence[str]) -> _Sections:
    flags, values = _Sections(), None
    for argument in arguments:
        if argument.startswith("-") and argument.lstrip("-")[:1].isalpha():
            values = flags.open(argument.lstrip("-"), "command line")
            values.clear()
        elif values is None:
            raise InputError(f"command line: {argument!r} follows no flag; try -f moses.ini")
        else:
            values.append(argument)
    if len(flags.lines("config")) != 1:
        raise InputError("command line: no configuration; give one with -f moses.ini")
    path = flags.lines("config")[0]
    sections, values = _Sections(), None
    for number, line in enumerate(read_lines(path), 1):
        line = line.partition("#")[0].strip()
        if line.startswith("[") and line.endswith("]"):
            values = sections.open(line[1:-1].strip(), f"{path}:{number}")
        elif line and values is None:
            raise InputError(f"{path}:{number}: this is in no [section]; is it a moses.ini?")
        elif line and values is not None:
            values.append(line)
    sections.values |= flags.values
    sections.places |= flags.places | {"config": path}
    return sections


def _features(sections: _Sections, default_label: str) -> tuple[FeatureSpec, ...]:
    features: list[FeatureSpec] = []
    kinds: Counter[str] = Counter()
    factor_counts: list[int] = []
    spans = [sections.whole("max-chart-span", text) for text in sections.words("max-chart-span")]
    for line in sections.lines("feature"):
        kind, *settings = line.split()
        if kind not in _KEYS:
            raise sections.error("feature", f"{kind} is not supported; use {', '.join(_KEYS)}")
        keys = {key: value for key, _, value in (setting.partition("=") for setting in settings)}
        for key, value in keys.items():
            if key not in _KEYS[kind] or (key == "input-factor" and value != "0"):
                raise sections.error("feature", f"{kind} {key}={value} is not supported; remove it")
        if "path" in _KEYS[kind] - keys.keys():
            raise sections.error("feature", f"{kind} has no file; add path=FILE")
        name = keys.get("name", f"{kind}{kinds[kind]}")
        if any(feature.name == name for feature in features):
            raise sections.error("feature", f"two are named {name}; rename one")
        if kind in _STATEFUL:
            try:
                features.append(_STATEFUL[kind].from_moses_ini(name, keys))
            except LineError as error:
                raise sections.error("feature", str(error)) from None
        elif kind in (ON_DISK, MEMORY):
            factor_counts.append(_factor_count(sections, keys.get("output-factor", "0")))
            count = sections.whole("feature", keys.get("num-features", "no num-features"), 1)
            limit = sections.whole("feature", keys.get("table-limit", "20"))
            if kind == ON_DISK:
                file = TableFile(_text_beside(Path(keys["path"])), count, keep=limit)
            else:
                file = TableFile(_text_table(Path(keys["path"])), count, relabel=default_label)
            features.append(TableSpec(name, file, limit, spans.pop(0) if spans else 20))
        elif kinds[kind]:
            raise sections.error("feature", f"a second {kind} is not supported; remove it")
        else:
            features.append(Penalty(name, kind))
        kinds[kind] += 1
    if not kinds[UNKNOWN_PENALTY]:
        raise sections.error("feature", f"{UNKNOWN_PENALTY} is missing; add it")
    tables = kinds[ON_DISK] + kinds[MEMORY]
    if not tables:
        raise sections.error("feature", f"there is no rule table; add a {MEMORY}")
    for lm in features:
        if isinstance(lm, Stateful) and (lm.moses_factor or 0) >= min(factor_counts):
            cure = "add it to the output-factor of every table"
            raise sections.error("feature", f"{lm.name} reads factor {lm.moses_factor}; {cure}")
    mapping = [f"{k} T {k}" for k in range(tables)]
    if (sections.words("mapping") or ["0", "T", "0"]) != " ".join(mapping).split():
        raise sections.error("mapping", f"only a path for each table is supported; give {mapping}")
    return tuple(features)


def _factor_count(sections: _Sections, listed: str) -> int:
    count = listed.count(",") + 1
    if listed != factor_list(count):
        cure = f"number the factors in order, as {factor_list(count)}"
        raise sections.error("feature", f"output-factor={listed} is not supported; {cure}")
    return count


def factor_list(count: int) -> str:
    return ",".join(map(str, range(count)))


def _text_table(path: Path) -> Path:
    packed = Path(f"{path}.gz")  # Moses looks for this too
    path = packed if packed.exists() and not path.exists() else path
    check_readable(path)
    return path


def _text_beside(on_disk: Path) -> Path:
    stem = str(on_disk).removesuffix(on_disk.suffix)
    names = [Path(f"{stem}{suffix}") for suffix in (".txt", ".txt.gz", ".gz", "")]
    if found := next((name for name in names if name.is_file()), None):
        return found
    raise InputError(
        f"{on_disk}: moses-syntax-decoder reads the text of an on-disk table; "
        f"put it beside the table as {names[0]}"
    )


def _weights(sections: _Sections) -> Weights:
    weights: Weights = {}
    for section in ("weight", "weight-overwrite"):
        values: list[float] | None = None
        old: list[float] = []
        for token in sections.words(section):
            if token.endswith("="):
                old = weights.get(token[:-1], [])
                values = weights[token[:-1]] = []
            elif values is None:
                raise sections.error(section, f"got {token!r}; write weights as 'LM0= 0.5'")
            elif token == "x" and len(values) < len(old):
                values.append(old[len(values)])
            else:
                values.append(sections.real(section, token))
    return weights


def _n_best(sections: _Sections) -> tuple[str | None, NBest]:
    if "n-best-list" not in sections.values:
        return None, NBest()
    values = sections.lines("n-best-list")
    file, count, *rest = values if len(values) > 1 else [*sections.words("n-best-list"), "", ""]
    if list(filter(None, rest)) not in ([], ["distinct"]):
        raise sections.error("n-best-list", "give FILE SIZE, or FILE SIZE distinct")
    factor = sections.integer("n-best-factor", 20) or 1000
    return file, NBest(sections.whole("n-best-list", count, 1), any(rest), factor)
