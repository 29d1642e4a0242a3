"""A model's units. All stages speak of words, and only an engine sees their pieces."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain
from pathlib import Path

from converters.transforms.expansion import expanded
from converters.words import Words, split_words
from moses_syntax.corpus.links import format_links, parse_links
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.task import Task, Zone
from moses_syntax.decode.translation import Decoded, Links
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.folder import Model
from moses_syntax.model.units import LEMMAS, PIECES, SOURCE_PIECES, TARGET_PIECES, WORDS, Units
from moses_syntax.pipeline.job import Job, Stage
from moses_syntax.units.joining import joined
from moses_syntax.units.lemmas import lemma_units
from moses_syntax.units.marks import SOURCE_TIE, TIE
from moses_syntax.units.pieces import Splitter


@dataclass(frozen=True)
class Piecing(Stage):
    """As a stage, it notes the pieces of each source word. It can be sent to a worker."""

    units: Units
    folder: Path

    @classmethod
    def of(cls, model: Model) -> "Piecing | None":
        units = model.part(Units)
        return cls(units, model.folder) if units else None

    def __reduce__(self) -> tuple[object, ...]:
        return Piecing, (self.units, self.folder)

    def source(self, word: str, row: Sequence[str]) -> Words:
        """`row` is the parser's, if there is one. A name stays whole, so that it can be copied."""
        if self.units.source == LEMMAS:
            return lemma_units(row)
        is_split = self.units.source == PIECES and not word[0].isupper()
        return self._source.split(word) if is_split else (word,)

    def target(self, word: str) -> Words:
        return self._target.split(word) if self.units.target == PIECES else (word,)

    def down(self, jobs: Sequence[Job]) -> None:
        for job in jobs if self.units.source != WORDS else ():
            words = job.task.sentence.words
            rows = dict(zip(job.places or range(len(words)), job.rows, strict=False))
            pieces = [self.source(word, rows.get(k, ())) for k, word in enumerate(words)]
            job.task = job.task._replace(pieces=pieces)

    def in_pieces(self, task: Task) -> Task:
        """Gives the task as the rules can take it."""
        pieces = pieces_of(task)
        starts = [0, *accumulate(map(len, pieces))]
        return Task(
            expanded(task.sentence, pieces),
            [self._given(own, starts) for own in task.given],
            [starts[k] for k in task.kept],
            task.links,
            [Zone(starts[start], starts[end], marked) for start, end, marked in task.zones],
            [self._given(own, starts) for own in task.offered],
        )

    def phrases(
        self, phrases: Iterable[tuple[Words, Sequence[Given]]]
    ) -> Iterator[tuple[Words, Sequence[Given]]]:
        """Cuts rules that belong to no sentence. Without one there are no lemmas, and so none."""
        for words, rules in phrases if self.units.source != LEMMAS else ():
            pieces = [self.source(word, ()) for word in words]
            starts = [0, *accumulate(map(len, pieces))]
            yield tuple(chain(*pieces)), [self._given(rule, starts) for rule in rules]

    def _given(self, rule: Given, starts: Sequence[int]) -> Given:
        """`starts` has the position of the first piece of each word, and then their number."""
        targets = [*map(self.target, split_words(rule.text))]
        places = [0, *accumulate(map(len, targets))]
        symbols, at, ends = [0], rule.start, dict(rule.gaps)  # the links count a gap as one symbol
        while at < rule.end:
            symbols.append(symbols[-1] + (1 if at in ends else starts[at + 1] - starts[at]))
            at = ends.get(at, at + 1)
        links = parse_links(rule.links, len(symbols), len(targets))
        spread = tuple((symbols[i], k) for i, j in links for k in range(places[j], places[j + 1]))
        return rule._replace(
            start=starts[rule.start],
            end=starts[rule.end],
            text=" ".join(chain(*targets)),
            links=format_links(spread),
            gaps=tuple((starts[start], starts[end]) for start, end in rule.gaps),
        )

    @cached_property
    def _source(self) -> Splitter:
        return Splitter(self.folder / SOURCE_PIECES, SOURCE_TIE)

    @cached_property
    def _target(self) -> Splitter:
        return Splitter(self.folder / TARGET_PIECES, TIE)


def pieces_of(task: Task) -> list[Words]:
    """A word that the task takes care of stays whole."""
    whole = {*task.kept, *(term.start for term in task.given)}
    return [
        task.pieces[k] if task.pieces and k not in whole else (word,)
        for k, word in enumerate(task.sentence.words)
    ]


def owners(pieces: Sequence[Words]) -> list[int]:
    """Gives the number of the word of each piece."""
    return [k for k, own in enumerate(pieces) for _ in own]


def with_twins(wanted: NBest) -> NBest:
    """Gives what to ask an engine for, as other pieces may make the same words."""
    return replace(wanted, count=2 * wanted.count - 1) if wanted.distinct else wanted


def in_words(task: Task, found: Sequence[Decoded], wanted: NBest) -> list[Decoded]:
    """Undoes `in_pieces` and `with_twins` for the translations of the task."""
    kept: dict[object, Decoded] = {}
    for number, decoded in enumerate(found):
        own = _in_words(task, decoded)
        kept.setdefault(own.text if wanted.distinct else number, own)
        if len(kept) == wanted.count:
            break
    return list(kept.values())


def _in_words(task: Task, found: Decoded) -> Decoded:
    pieces, output = pieces_of(task), list(split_words(found.text))
    sources, given = owners(pieces), {term.start for term in task.given}
    last = {sources[i]: j for i, j in sorted(found.alignment, key=lambda link: link[1])}
    closed, units = {j for k, j in last.items() if k in given}, [*chain(*pieces)]
    inflects = {j: sources[i] for i, j in found.alignment if units[i][0] == SOURCE_TIE}
    for i, j in found.alignment if found.roles else ():
        if found.roles[j] is Role.UNKNOWN and output[j][0] != SOURCE_TIE:
            output[j] = task.sentence.words[sources[i]]  # a copy is of all of the word
            if inflects.get(j + 1, sources[i]) != sources[i]:
                closed.add(j)  # so a name may take a preposition's ending, but not a verb's
    words, places = joined(output, closed)

    def moved(links: Links) -> Links:
        return tuple(sorted({(sources[i], places[j]) for i, j in links if places[j] >= 0}))

    roles = dict(reversed(list(zip(places, found.roles, strict=False))))
    return replace(
        found,
        text=" ".join(words),
        alignment=moved(found.alignment),
        loose=moved(found.loose),
        roles=tuple(roles[place] for place in range(len(words)) if roles),
    )
