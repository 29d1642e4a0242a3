"""Rule coverage: which system suits a corpus, before one is trained."""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from converters.errors import Tally
from converters.io.paths import StrPath, check_readable
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.corpus.pairs import CorpusFiles, read_pairs
from moses_syntax.corpus.shards import Pair
from moses_syntax.extract.recovery import Recovery, recover
from moses_syntax.model.settings import load_preset
from moses_syntax.report.plots import check_plot, plot_coverage
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Resources, Workers, batched
from moses_syntax.systems.system import System
from moses_syntax.training import checks

_SWEPT_PAIRS = 500  # each point of the plot extracts them again

_Numbered = tuple[int, Pair]


@dataclass(frozen=True)
class Coverage:
    """Shares are from 0 to 1, and sentences count from 1."""

    coverage: float  # of the pairs whose own rules rebuild their target
    with_glue: float  # the same, if the system's glue and joins may help
    pairs: int
    by_length: dict[int, tuple[int, int]]  # for each source length: pairs rebuilt, and all
    failures: dict[int, str]  # for each sentence that is not rebuilt, the link or arc at fault


def coverage(
    source: Source,
    target: Source,
    alignment: StrPath,
    *,
    system: str = "mwu",
    settings: Mapping[str, object] | None = None,
    sample: int | None = None,
    plot: StrPath | None = None,
    seed: int = 0,
    jobs: int = 1,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> Coverage:
    """How many targets can be rebuilt from the rules that `system` extracts from their pair.

    With `sample`, only so many pairs are drawn. `plot` gets a picture of the coverage by
    sentence length, and for multi-word units, by m and k.
    """
    preset, _ = load_preset(system, settings)
    check_range("--sample", sample, 1)
    resources = Resources(jobs)
    source, target = as_file(source), as_file(target)
    check_readable(source, target, alignment)
    if plot:
        plot = Gate([source, target, alignment, parser_file(parser)], force).file(plot)
        check_plot(plot)
    files, rng = CorpusFiles(source, target, alignment), random.Random(seed)
    read = read_pairs(files, preset, preset.read_options(format, encoding, parser), Tally())
    pairs: Iterable[_Numbered] = enumerate(read, 1)
    if sample:
        drawn: list[_Numbered] = []
        for _ in _drawing(pairs, sample, drawn, rng):
            pass
        pairs = sorted(drawn, key=lambda numbered: numbered[0])
    swept: list[_Numbered] = []
    with Workers(resources) as workers:
        result = _measure(_drawing(pairs, _SWEPT_PAIRS, swept, rng), preset, workers)
        if checks.is_strict(preset):
            checks.warn_of_few_rules(preset, checks.count_acceptable(pair for _, pair in swept))
        if plot:
            sweep = {
                (s.unit_size, s.unit_edges): _measure(swept, s, workers).coverage
                for s in _smaller_systems(preset)
            }
            plot_coverage(result.by_length, sweep, len(swept), plot)
    return result


def _drawing(
    pairs: Iterable[_Numbered], size: int, drawn: list[_Numbered], rng: random.Random
) -> Iterator[_Numbered]:
    """Passes the pairs on, and leaves a reservoir sample of them in `drawn`."""
    for seen, pair in enumerate(pairs):
        if seen < size:
            drawn.append(pair)
        elif (place := rng.randrange(seen + 1)) < size:
            drawn[place] = pair
        yield pair


def _smaller_systems(system: System) -> Iterator[System]:
    if "multi-word-unit" in system.extractors:
        k = system.unit_edges
        for edges in sorted({min(size, k) for size in (1, 2, 5, 10, 20, k)}):
            for size in range(1, system.unit_size + 1):
                yield replace(system, unit_size=size, unit_edges=edges)


def _measure(pairs: Iterable[_Numbered], system: System, workers: Workers) -> Coverage:
    lengths: dict[int, list[int]] = defaultdict(lambda: [0, 0])
    failures, glued = {}, 0
    batches = workers.map(partial(_recover_all, system), batched(pairs, 50))
    for number, length, found in track((row for batch in batches for row in batch), "Coverage"):
        lengths[length][0] += found.by_rules
        lengths[length][1] += 1
        glued += found.with_glue
        if not found.by_rules:
            failures[number] = found.fault
    total = sum(count for _, count in lengths.values())
    by_length = {length: (rebuilt, count) for length, (rebuilt, count) in sorted(lengths.items())}
    return Coverage(1 - len(failures) / total, glued / total, total, by_length, failures)


def _recover_all(system: System, pairs: list[_Numbered]) -> list[tuple[int, int, Recovery]]:
    return [(number, len(pair.source.words), recover(pair, system)) for number, pair in pairs]
