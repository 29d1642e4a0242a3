"""From a corpus to a scored rule table."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from converters.files import StrPath
from moses_syntax.corpus.pairs import Corpus, Pair, load_shard
from moses_syntax.extract.aligned import AlignedPair, Instances
from moses_syntax.extract.forest import forest_rules
from moses_syntax.extract.head_dependent import head_dependent_rules, sub_structural_rules
from moses_syntax.extract.hierarchical import hierarchical_rules
from moses_syntax.extract.phrases import head_rules, phrase_pairs
from moses_syntax.extract.well_formed import well_formed_rules
from moses_syntax.grammar.lexicon import Lexicon
from moses_syntax.grammar.scoring import score_rules
from moses_syntax.parallel import map_processes
from moses_syntax.progress import track
from moses_syntax.system import System

EXTRACTORS: dict[str, Callable[[AlignedPair, System], Iterator[Instances]]] = {
    "head": head_rules,
    "head-dependent": head_dependent_rules,
    "sub-structural": sub_structural_rules,
    "phrase": phrase_pairs,
    "well-formed": well_formed_rules,
    "forest": forest_rules,
    "hierarchical": hierarchical_rules,
}


def instances(pair: Pair, system: System) -> Iterator[Instances]:
    aligned = AlignedPair(pair)
    for name in system.extractors:
        yield from EXTRACTORS[name](aligned, system)


def build_table(
    corpus: Corpus, system: System, table: StrPath, scratch: Path, jobs: int
) -> tuple[Lexicon, dict[str, int]]:
    """Returns the word translation probabilities, and the number of rules of each kind."""
    lexicon = Lexicon.estimate(pair for pair in corpus.pairs() if pair.usable)
    shards = map_processes(partial(_extract_shard, system), corpus.shards, jobs)
    files = list(track(shards, "Extracting rules", len(corpus.shards)))
    return lexicon, score_rules(files, lexicon, system, table, scratch, jobs)


def _extract_shard(system: System, shard: Path) -> Path:
    path = shard.with_name(f"{shard.name}.instances")
    pairs = (pair for pair in load_shard(shard) if pair.usable)
    with path.open("w", encoding="utf-8", newline="\n") as out:
        for pair in pairs:
            out.write("".join(instances(pair, system)))
    return path
