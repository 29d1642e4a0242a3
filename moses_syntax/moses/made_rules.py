"""Given translations and zones, as rules and labels that stock Moses can take."""

from collections.abc import Sequence
from dataclasses import replace

from converters.escaping import escape
from converters.trees.forest import Forest
from converters.trees.spans import LabelledSpans, Span
from converters.words import Words
from moses_syntax.decode.config import DecoderConfig, Given
from moses_syntax.decode.made_rules import given_rules, in_order
from moses_syntax.decode.zones import Zoned, parts
from moses_syntax.hypergraph.graph import Role

_PRIVATE = "\ue000given"  # with a number, a word that is in no corpus
# Labels for zones. No rule has the first; it only keeps the default label off its span.
BARE, _MARK, _WRAPPED = "ZONE-BARE", "ZONE-MARK", "ZONE-WHOLE"


class MadeRules:
    """The rules that our decoders make for a sentence, as lines for the tables.

    Markup would do for given translations, but Moses crashes on it in trees. So a private label
    ties each rule to its places. A word that no other rule may take becomes a private word.
    """

    def __init__(self, config: DecoderConfig) -> None:
        self.config = config
        self.lines: dict[Role, dict[bytes, list[bytes]]] = {}  # by table and first symbol
        self._known: set[str] = set()
        self._words: dict[tuple[str, ...], int] = {}
        self._labels: dict[str, dict[tuple[str, ...], int]] = {}

    def in_chart(self, zoned: Zoned) -> LabelledSpans:
        sentence, given, bare, wrapped = zoned
        words, labels = self._private_words(sentence.words, given), list(sentence.labels)
        for (start, end), rules in self._by_span(given).items():
            known = self._labels.setdefault(source := " ".join(words[start:end]), {})
            label = f"GUESS{known.setdefault(rules, len(known))}"
            labels.append((start, end, label))
            self._add(f"{source} [{label}]", rules)
        labels += [(start, end, BARE) for start, end in bare]
        for start, end in wrapped:
            opening, *inside, closing = parts((start, end))
            labels += [(*opening, _MARK), (*closing, _MARK), (start, end, _WRAPPED)]
            self._wrap([_MARK, *[self.config.default_label] * len(inside), _MARK])
        return LabelledSpans(words, tuple(labels))

    def anywhere(self, words: Words, given: Sequence[Given]) -> None:
        """Makes ordinary rules, which serve other input too."""
        (rules,) = self._by_span([own._replace(text=escape(own.text)) for own in given]).values()
        self._add(f"{escape(' '.join(words))} [{self.config.default_label}]", rules)

    def in_forest(self, forest: Forest, given: Sequence[Given]) -> Forest:
        """Only exclusive translations are taken. They apply at each tag of their word."""
        given = [term for term in given if term.exclusive]
        words, rules = self._private_words(forest.words, given), self._by_span(given)
        for node, edges in zip(forest.nodes, forest.edges, strict=True):
            if node.span in rules and any(edge.tails == (~node.start,) for edge in edges):
                self._add(f"[{escape(node.label)} {words[node.start]}]", rules[node.span])
        return replace(forest, words=words) if given else forest

    def _wrap(self, labels: Sequence[str]) -> None:
        """It goes among the joins if there are any, since they have no span limit."""
        table, default = (
            self.config.table(Role.JOINS) or self.config.rules,
            self.config.default_label,
        )
        source = " ".join(f"[{label}][{default}]" for label in labels)
        rule = in_order(labels, default, " ".join(["1"] * table.size))
        self._add(f"{source} [{_WRAPPED}]", [rule], table.role)

    def _add(self, source: str, rules: Sequence[str], role: Role = Role.RULES) -> None:
        if source not in self._known:
            self._known.add(source)
            lines = self.lines.setdefault(role, {}).setdefault(
                source.partition(" ")[0].encode(), []
            )
            lines += [f"{source} ||| {rule} ||| 1 1 1".encode() for rule in rules]

    def _by_span(self, given: Sequence[Given]) -> dict[Span, tuple[str, ...]]:
        rules: dict[Span, tuple[str, ...]] = {}
        for start, end, line in given_rules(given, self.config):
            linked = line if line.count("|||") > 1 else f"{line}|||"
            rules[start - 1, end - 1] = *rules.get((start - 1, end - 1), ()), linked
        return rules

    def _private_words(self, words: Words, given: Sequence[Given]) -> Words:
        private, rules = list(words), self._by_span(given)
        for term in given:
            if term.exclusive:
                number = self._words.setdefault(rules[term.start, term.end], len(self._words))
                private[term.start] = f"{_PRIVATE}{number}"
        return tuple(private)
