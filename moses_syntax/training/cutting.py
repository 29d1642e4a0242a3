"""The prepared corpus in a model's units, and its links in coarser ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby, islice
from pathlib import Path

from converters.errors import Tally
from converters.formats.conll import format_conllu, tree_of_rows
from converters.io.paths import StandIn, StrPath
from converters.io.reading import read_lines
from converters.io.writing import write_bytes, write_text
from converters.parsing.rows import Rows
from converters.transforms.expansion import expanded
from converters.trees.dependency import DependencyTree
from converters.words import Words, split_words
from moses_syntax.corpus.links import format_links, parse_links
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.model.units import PIECES, WORDS, Units
from moses_syntax.pipeline.piecing import Piecing, owners
from moses_syntax.systems.system import System
from moses_syntax.training.from_text import PreparedText
from moses_syntax.training.preparing import SOURCE_WORDS, TARGET_WORDS
from moses_syntax.units.pieces import learn_pieces

_SAMPLE = 50_000  # pairs that pieces are learnt from


def write_pieces(text: PreparedText, units: Units, folder: Path) -> None:
    """Learns those of each side that has any."""
    sides = zip(
        (units.source, units.target), (SOURCE_WORDS, TARGET_WORDS), Units.FILES, strict=True
    )
    for kind, words, file in sides:
        if kind == PIECES:
            lines = islice(
                read_lines(text.folder / words), 0, None, text.gathered.pairs // _SAMPLE + 1
            )
            with write_bytes(folder / file) as out:
                out.write(learn_pieces(map(split_words, lines)))


@dataclass(frozen=True)
class CutCorpus:
    text: PreparedText
    system: System
    piecing: Piecing
    every: int = 1  # it has only every n-th pair

    def files(self, folder: Path) -> TrainingFiles:
        """Writes those that it needs into `folder`. They have no links yet."""

        def written(own: StrPath, lines: Iterator[str]) -> StandIn:
            assert isinstance(own, StandIn)
            with write_text(path := folder / Path(own).name) as out:
                out.writelines(f"{line}\n" for line in lines)
            return StandIn(str(path), own.name, own.format)

        files = self.text.files
        weights = files.weights and StandIn(str(files.weights), "weights")
        return TrainingFiles(
            written(files.source, self._source_lines()),
            written(files.target, self._target_lines(self._sampled(files.target))),
            monolingual=files.monolingual
            and written(files.monolingual, self._target_lines(read_lines(files.monolingual))),
            weights=weights and written(weights, self._sampled(weights)),
        )

    def write_links(self, links: Path, units: Units, output: Path) -> Path:
        """From those between our units, gives those between `units`, which have words in place of
        some. A word has the links of all its pieces."""
        targets = (
            [*map(self.piecing.target, split_words(line))]
            for line in self._sampled(self.text.files.target)
        )
        sources = (pieces for _, pieces in self._sources())
        with write_text(output) as out:
            for line, *sides in zip(self._sampled(links), sources, targets, strict=True):
                ours, theirs = (
                    owners(pieces) if kind == WORDS else range(sum(map(len, pieces)))
                    for pieces, kind in zip(sides, (units.source, units.target), strict=True)
                )
                found = {(ours[i], theirs[j]) for i, j in parse_links(line, len(ours), len(theirs))}
                print(format_links(tuple(sorted(found))), file=out)
        return output

    def _sampled(self, path: StrPath) -> Iterator[str]:
        return islice(read_lines(path), 0, None, self.every)

    def _sources(self) -> Iterator[tuple[Rows, list[Words]]]:
        """Gives each sentence's rows, if it is parsed, and the pieces of its words."""
        if not self.text.part.parser:
            for line in self._sampled(self.text.files.source):
                yield [], [self.piecing.source(word, ()) for word in split_words(line)]
            return
        blocks = (
            block for filled, block in groupby(read_lines(self.text.files.source), bool) if filled
        )
        for block in islice(blocks, 0, None, self.every):
            rows = [line.split("\t") for line in islice(block, 1, None)]
            yield rows, [self.piecing.source(row[1], row) for row in rows]

    def _source_lines(self) -> Iterator[str]:
        for number, (rows, pieces) in enumerate(self._sources(), 1):
            if rows:
                tree = expanded(tree_of_rows([*enumerate(rows)], self.system.tags, Tally()), pieces)
                assert isinstance(tree, DependencyTree)
                yield format_conllu(tree, number)
            else:
                yield " ".join(chain(*pieces))

    def _target_lines(self, lines: Iterator[str]) -> Iterator[str]:
        return (" ".join(chain(*map(self.piecing.target, split_words(line)))) for line in lines)
