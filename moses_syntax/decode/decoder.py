"""A decoder: open tables, an engine, and the rebuilding of a damaged index."""

import threading
from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from typing import Self, TypeVar

from converters.errors import InputError
from converters.escaping import escape, unescape
from converters.io.reading import read_lines
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import split_words
from moses_syntax.decode.chart import chart_input
from moses_syntax.decode.config import (
    AUXILIARY_LEAVES,
    PARSE_SCORE,
    UNKNOWN_PENALTY,
    DecoderConfig,
    Given,
    MadeTable,
    NBest,
)
from moses_syntax.decode.engines import Trials, make_engine
from moses_syntax.decode.matching import Source, matched
from moses_syntax.decode.task import Task, Zone
from moses_syntax.decode.trace import tracing
from moses_syntax.decode.translation import Decoded
from moses_syntax.decode.translation_forest import ForestMatching, forest_input
from moses_syntax.decode.unknown_words import KnownWords
from moses_syntax.decode.zones import Zoned, Zones, zoned_chart
from moses_syntax.features.swaps.joins import join_labels
from moses_syntax.grammar.store import open_store
from moses_syntax.hypergraph.alignment import OutputWord, loose_links, output_words, plain_links
from moses_syntax.hypergraph.graph import Derivation, Hypergraph, Role, Table, table_of
from moses_syntax.hypergraph.target_tree import target_tree
from moses_syntax.kernel import _native

T = TypeVar("T")


class Decoder:
    """Works on words as the rule table spells them. Threads may share it."""

    def __init__(self, config: DecoderConfig, engine: str = "native") -> None:
        self.config = config
        self.weights = config.vector(config.weights)
        self._search_weights = config.vector(config.search_weights or config.weights)
        self._rescorers = [(config.index[f.name], f.open()) for f in config.rescorers]
        self._tables = self._open_tables(damaged=False)
        self._engine_name, self._engine = engine, make_engine(engine, config, self._tables)
        self._forests = config.forests and ForestMatching(
            config.forests,
            list(read_lines(config.forests.tags)),
            *map(config.penalty, (PARSE_SCORE, AUXILIARY_LEAVES)),
        )
        self._has_trees = config.forests and config.forests.target_trees
        self._repair, self._known = threading.Lock(), self._known_words(self._tables)

    def keeping(self) -> Self:
        """Gives a twin for one thread at a time, which matches each source only once."""
        twin = copy(self)
        twin._engine = self._engine.keeping()
        return twin

    def guesses(self, sentence: Sentence, but: Collection[int] = ()) -> list[Given]:
        """Guesses translations for the words that have no rule, `but` those at some positions."""
        return self._guarded(lambda _: self._known.guesses(sentence, but))

    def has_rule(self, word: str) -> bool:
        """Whether some rule translates this plain word alone."""
        return self._guarded(lambda _: self._known.has_rule(word))

    def source(
        self,
        sentence: LabelledSpans,
        parse: Sentence | None = None,
        given: Sequence[Given] = (),
        zones: Sequence[Zone] = (),
    ) -> Source:
        """Prepares a sentence for `search`. The result does not depend on the weights."""
        if self._forests:
            parse = parse or sentence
            return forest_input(
                parse, self._forests, given, Zones(zones, len(parse.words)), self.config
            )
        return chart_input(self.zoned(sentence, parse, given, zones), self.config)

    def zoned(
        self,
        sentence: LabelledSpans,
        parse: Sentence | None,
        given: Sequence[Given],
        zones: Sequence[Zone],
    ) -> Zoned:
        """The sentence for a chart, changed so that no rule crosses its zones, and labelled
        with the odds of its joins."""

        def mark_translations(k: int) -> list[Given]:
            found = self._guarded(lambda _: self._known.mark_translations(sentence.words[k]))
            return [Given(k, k + 1, text, p, guessed=True) for text, p in found.items()]

        zoned = Zoned(sentence, given)
        if zones:
            own = Zones(zones, len(sentence.words))
            zoned = zoned_chart(sentence, parse, given, own, self.config, mark_translations)
        if not (pairs := self.config.swaps and self.config.swaps.scored_pairs(parse)):
            return zoned
        labels = *zoned.sentence.labels, *join_labels(zoned.sentence, pairs)
        return zoned._replace(sentence=LabelledSpans(sentence.words, labels))

    def search(self, source: Source, parse: Sentence | None, wanted: NBest) -> list[Derivation]:
        """Finds the best derivations. With a rescorer, each string comes only once."""
        if not (self._rescorers and parse):
            return self.search_each(source, parse, [self._search_weights], wanted)[0]
        count = max(wanted.count, *(f.candidates for f in self.config.rescorers))
        how = NBest(count, distinct=True, exhaustive=True, steps=wanted.steps)
        (found,) = self.search_each(source, parse, [self._search_weights], how)
        texts = [split_words(unescape(derivation.bare_text)) for derivation in found]
        for place, rescore in self._rescorers if found else ():
            for derivation, values in zip(found, rescore(parse, texts), strict=True):
                derivation.values[place : place + len(values)] = values
        return sorted(found, key=self._score, reverse=True)[: wanted.count]

    def search_each(
        self,
        source: Source,
        parse: Sentence | None,
        trials: Trials,
        wanted: NBest,
    ) -> list[list[Derivation]]:
        """Searches with the weights of each trial, without rescoring. It matches only once."""
        return self._guarded(lambda _: self._engine.search(source, parse, trials, wanted))

    def decode(
        self,
        sentence: LabelledSpans,
        wanted: NBest,
        parse: Sentence | None = None,
        given: Sequence[Given] = (),
    ) -> list[Decoded]:
        """`source` and `translations` in one step."""
        return self.translations(self.source(sentence, parse, given), parse, wanted)

    def translations(self, source: Source, parse: Sentence | None, wanted: NBest) -> list[Decoded]:
        """Best first, and none if the sentence has no parse. Steps give them their word links."""
        how = replace(wanted, steps=True) if self._has_trees else wanted
        found = self.search(source, parse, how)
        return list(map(self.linked if wanted.steps else self.translation, found))

    def linked(self, derivation: Derivation) -> Decoded:
        """Gives the translation with its word links. The derivation has its steps."""
        words = output_words(derivation)
        return replace(
            self.translation(derivation),
            alignment=plain_links(words),
            loose=loose_links(words),
            roles=tuple(self._tables[word.table].role for word in words[1:-1]),
        )

    def derive(
        self,
        sentence: LabelledSpans,
        wanted: NBest,
        parse: Sentence | None,
        given: Sequence[Given] = (),
        zones: Sequence[Zone] = (),
    ) -> tuple[Hypergraph, list[Derivation]]:
        """Matches in Python, so that the steps can be looked up, with their source sides."""
        source = self.source(sentence, parse, given, zones)
        graph = self._guarded(lambda tables: matched(tracing(tables), source))
        return graph, self.search(graph, parse, replace(wanted, steps=True))

    def is_unknown(self, word: OutputWord) -> bool:
        return self._tables[word.table].role is Role.UNKNOWN

    def translation(self, derivation: Derivation) -> Decoded:
        found = Decoded(
            text=derivation.bare_text,
            score=self._score(derivation),
            features=dict(self.config.by_name(derivation.values)),
        )
        if not self._has_trees:
            return found
        tree = target_tree(derivation)
        return replace(found, tags=tree.tags, heads=tree.heads)

    def _score(self, derivation: Derivation) -> float:
        return sum(w * value for w, value in zip(self.weights, derivation.values, strict=True))

    def _guarded(self, match: Callable[[list[Table]], T]) -> T:
        tables = self._tables
        try:
            return match(tables)
        except _native.DamagedCache:
            with self._repair:
                if self._tables is tables:
                    mended = self._open_tables(damaged=True)
                    self._engine = make_engine(self._engine_name, self.config, mended)
                    self._tables, self._known = mended, self._known_words(mended)
            return match(self._tables)
        except _native.BadText as error:
            raise InputError(f"{self.config.rules.file.path}: {error}") from None

    def _known_words(self, tables: list[Table]) -> KnownWords:
        store = tables[table_of(tables, Role.RULES)].store
        assert store
        tags = self._forests.tags if self._forests else ()
        return KnownWords(store, tags, self.config.unknown.lexicon)

    def _open_tables(self, damaged: bool) -> list[Table]:
        config = self.config
        counted = tuple(
            (label, place)
            for spec in config.label_counts
            for place, label in enumerate(spec.labels, config.index[spec.name])
        )
        stored = [
            Table(
                open_store(spec.file, config.cache, damaged=damaged),
                config.index[spec.name],
                spec.size,
                spec.limit,
                spec.max_span,
                counted if spec is config.rules else (),
                spec.role,
                ignores_labels=bool(spec.file.relabel),
            )
            for spec in config.tables
        ]
        like_rules = None, config.index[config.rules.name], config.rules.size, 0, 0, counted
        made = (feature for feature in config.features if isinstance(feature, MadeTable))
        # Moses gets the rules that keep a zone in order among the joins, or else among the rules.
        in_order = () if config.table(Role.JOINS) else counted
        return [
            *stored,
            *(Table(*like_rules, role) for role in (Role.GIVEN, Role.LEARNT)),
            *(Table(None, config.index[f.name], f.size, role=f.role) for f in made),
            Table(None, 0, 0, label_features=in_order, role=Role.IN_ORDER),
            Table(None, config.penalty(UNKNOWN_PENALTY), 1, role=Role.UNKNOWN),
        ]


def own_positions(task: Task) -> set[int]:
    """The words that the task takes care of. They need no rule, and get no guesses."""
    learnt = (r for r in task.offered if r.role is Role.LEARNT and r.end - r.start == 1)
    return {*task.kept, *(rule.start for rule in (*task.given, *learnt))}


def all_given(task: Task, decoder: Decoder | None) -> list[Given]:
    """What the task gives, spelled like the table, and the decoder's guesses for unknown words."""
    taken = [term.start for term in task.given if term.exclusive]

    def is_free(rule: Given) -> bool:
        inside = (k for k in taken if rule.start <= k < rule.end)
        return all(any(start <= k < end for start, end in rule.gaps) for k in inside)

    offered = filter(is_free, task.offered) if taken else task.offered
    given = [
        own if (text := escape(own.text)) == own.text else own._replace(text=text)
        for own in (*task.given, *offered)
    ]
    return given + (decoder.guesses(task.sentence, own_positions(task)) if decoder else [])
