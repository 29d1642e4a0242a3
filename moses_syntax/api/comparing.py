"""Training, tuning and testing several systems on one corpus, without doing a step twice."""

import os
from collections.abc import Sequence
from dataclasses import replace

from converters.errors import InputError, log
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath, as_paths, check_readable
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.features.language_model.feature import WordLm
from moses_syntax.report import table
from moses_syntax.report.comparison import Comparison, Entry
from moses_syntax.report.result import Result
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.tune.loop import Tuning

_MOST_RUNS = 10_000


def compare(
    systems: Sequence[str],
    output: StrPath,
    *,
    source: Source,
    target: Source,
    dev_source: Source,
    dev_target: StrPath | Sequence[StrPath],
    test_source: Source,
    test_target: StrPath | Sequence[StrPath],
    alignment: StrPath | None = None,
    lm: StrPath | None = None,
    runs: int = 1,
    lowercase: bool = False,
    tokenize: str = "none",
    optimizer: str = "mira",
    metric: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    memory: str | None = None,
    temp_dir: StrPath | None = None,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> list[Result]:
    """Train each system, tune it with `runs` seeds from `seed` on, test it, and save the table.

    A system may carry settings: `wf-d2s:table_limit=10:reordering=words+tags`. Steps that
    `output` holds from an earlier call with the same inputs are not done again.
    """
    if not systems:
        raise InputError("nothing to compare; give at least one system")
    check_range("--runs", runs, 1, _MOST_RUNS)
    options = ReadOptions(format, encoding, parser=parser, lowercase=lowercase, tokenize=tokenize)
    entries = [Entry.parse(text, options) for text in dict.fromkeys(systems)]
    tuning, workers = (
        Tuning(optimizer, seed, metric=metric),
        Workers(Resources(jobs, memory, temp_dir, scheduler)),
    )
    source, target, dev_source, test_source = map(
        as_file, (source, target, dev_source, test_source)
    )
    dev, test = [dev_source, *as_paths(dev_target)], [test_source, *as_paths(test_target)]
    inputs = source, target, alignment, lm, *dev, *test
    for path in inputs:
        check_readable(path)
        if path is not None and not os.path.isfile(path):
            raise InputError(f"{path}: compare reads its inputs many times; give a regular file")
    gate = Gate([*inputs, parser_file(parser)], force)
    ledger = gate.ledger(output, "compare")
    job = Comparison(gate, ledger, source, target, dev, test, options, workers)
    job.check(entries, alignment, lm)
    results: list[Result] = []
    baseline = None
    with ledger.opened(), workers:
        workers.check_shared(ledger.folder)
        links = alignment or job.alignment()
        for entry in entries:
            log.info("== %s", entry.text)
            trained = job.trained(entry, links, lm or job.lm(WordLm.of(entry.system).lm_order))
            tried = job.runs(entry, trained, [replace(tuning, seed=seed + k) for k in range(runs)])
            result, median = job.result(entry, trained, tried, baseline)
            results.append(result)
            baseline = baseline or median
            table.save(results, ledger)
    return results
