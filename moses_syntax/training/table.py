"""From a corpus to a scored rule table. Each task leaves a file, so that none is done twice."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from converters.errors import log
from converters.io.paths import StrPath
from converters.io.writing import as_output, is_replaceable
from moses_syntax.corpus.shards import Corpus, load_shard
from moses_syntax.extract.extractors import rows_of
from moses_syntax.grammar.counting import Counted, count_rules, count_targets, write_instances
from moses_syntax.grammar.lexicon import build_lexicon, write_link_counts
from moses_syntax.grammar.pruning import EarlyPruning
from moses_syntax.grammar.scoring import score_rules
from moses_syntax.grammar.store import TableFile, write_index
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import remembered
from moses_syntax.runtime.workers import Workers, batched
from moses_syntax.systems.system import System
from moses_syntax.training.plan import Need, check_room, make_plan

_FIRST_TASKS = 4  # from which the need for disk is estimated


def build_table(
    corpus: Corpus, system: System, table: StrPath | TableFile, scratch: Path, workers: Workers
) -> dict[str, int]:
    """Write the table's text to a path, or only the index of a TableFile.

    Returns the number of rules of each kind. The lexical tables are left in `scratch`.
    """
    pruning = EarlyPruning.of(system, corpus.words)
    count = partial(_count, corpus, system, pruning, table, scratch, workers)
    record = remembered(scratch / "counted.json", count, name="the counted rules")["value"]
    counted = Counted(scratch, *record)
    for path in scratch.glob("instances-*"):  # they take the most disk
        path.unlink()
    count_targets(counted, workers)
    log.info("Scoring rules")
    kinds: Counter[str] = Counter()
    if isinstance(table, TableFile):
        write_index(score_rules(counted, system, False, kinds, workers), table)
    else:
        output = as_output(table)
        packed = Path(table).suffix == ".gz"  # gzip members can be joined, so each task packs one
        with output.raw() if packed else output.bytes() as out:
            out.writelines(score_rules(counted, system, packed, kinds, workers))
    _report_dropped(counted, kinds.total(), pruning)
    return dict(sorted(kinds.items()))


def _count(
    corpus: Corpus,
    system: System,
    pruning: EarlyPruning,
    table: StrPath | TableFile,
    scratch: Path,
    workers: Workers,
) -> Sequence[object]:
    log.info("Extracting rules from %d sentence pairs", corpus.size)
    plan = make_plan(corpus, system)
    groups = list(batched(corpus.shards, plan.shards))
    files = [scratch / f"instances-{number}" for number in range(len(groups))]
    if reused := sum(len(g) for g, path in zip(groups, files, strict=True) if path.exists()):
        log.info("Reused %d of %d shards", reused, len(corpus.shards))
    done = workers.map(partial(_extract, system, plan.cuts), zip(groups, files, strict=True))
    for number, _ in enumerate(track(done, "Extracting rules", len(files)), 1):
        if number == min(_FIRST_TASKS, len(files)):
            size = sum(path.stat().st_size for path in files[:number]) * len(files) // number
            need = Need.of(size, bool(pruning.max_singleton_length), isinstance(table, TableFile))
            written = sum(path.stat().st_size for path in files if path.exists())
            check_room(need, written, scratch, _folder_of(table))
    build_lexicon([path.with_suffix(".links") for path in files], scratch)
    log.info("Counting rules")
    return count_rules(files, len(plan.cuts) + 1, pruning, scratch, workers)[1:]


def _extract(system: System, cuts: Sequence[str], task: tuple[Sequence[Path], Path]) -> None:
    shards, path = task
    if not path.exists():
        pairs = [pair for shard in shards for pair in load_shard(shard) if pair.usable]
        write_link_counts(pairs, path.with_suffix(".links"))
        write_instances((rows_of(pair, system) for pair in pairs), cuts, path)


def _folder_of(table: StrPath | TableFile) -> Path | None:
    """The nearest that exists. None for a stream or a device."""
    path = Path(table.path if isinstance(table, TableFile) else table)
    if not is_replaceable(path):
        return None
    return next(folder for folder in path.resolve().parents if folder.exists())


def _report_dropped(counted: Counted, kept: int, pruning: EarlyPruning) -> None:
    if limited := counted.rules - counted.singletons - kept:
        log.info(
            "Dropped %d of %d rules by the system's limits on their counts and ranks",
            limited,
            counted.rules,
        )
    if counted.singletons:
        log.info(
            "Dropped %d rules whose source side has over %d words or labelled variables and is in "
            "one sentence pair only; --set prune=false keeps them",
            *(counted.singletons, pruning.max_singleton_length),
        )
