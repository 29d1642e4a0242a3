"""From a corpus to a scored rule table. Each task leaves a note, so that none is done twice."""

from collections import Counter
from functools import partial
from pathlib import Path

from converters.errors import log
from converters.files import StrPath
from moses_syntax.corpus.shards import Corpus, load_shard
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.extract.extractors import instances
from moses_syntax.grammar.counting import as_counted, count_rules, write_instances
from moses_syntax.grammar.lexicon import Lexicon, LinkCounts, count_links, load_counts, save_counts
from moses_syntax.grammar.scoring import score_rules
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System


def build_table(
    corpus: Corpus, system: System, table: StrPath, scratch: Path, workers: Workers
) -> tuple[Lexicon, dict[str, int]]:
    """Returns the word translation probabilities, and the number of rules of each kind."""
    lexicon = scratch / "links.tsv"
    files = [scratch / f"instances-{number}" for number in range(len(corpus.shards))]

    def count() -> Record:
        log.info("Extracting rules from %d sentence pairs", corpus.size)
        tasks = zip(corpus.shards, files, strict=True)
        links: LinkCounts = Counter()
        reused = 0
        for path, was_there in track(
            workers.map(partial(_extract_shard, system), tasks), "Extracting rules", len(files)
        ):
            links.update(load_counts(path))
            reused += was_there
        if reused:
            log.info("Reused %d of %d shards", reused, len(files))
        save_counts(links, lexicon)
        log.info("Counting rules")
        return count_rules(files, scratch, workers)

    record = remembered(scratch / "counted.json", count, name="the counted rules")["value"]
    for path in files:  # they take the most disk
        path.unlink(missing_ok=True)
    log.info("Scoring rules")
    kinds = score_rules(as_counted(record, scratch), lexicon, system, table, workers)
    return Lexicon.load(lexicon), kinds


def _extract_shard(system: System, task: tuple[Path, Path]) -> tuple[Path, bool]:
    """Returns the file of its link counts, and whether an earlier run had done the shard."""
    shard, path = task
    links, was_there = path.with_suffix(".links"), path.exists()
    if not was_there:
        pairs = [pair for pair in load_shard(shard) if pair.usable]
        save_counts(count_links(pairs), links)
        aligned = (AlignedPair(pair, system.target_trees) for pair in pairs)
        write_instances(("".join(instances(pair, system)) for pair in aligned), path)
    return links, was_there
