"""A translation held against its source: negation, numbers, names and content words."""

from collections.abc import Container, Iterator
from functools import cached_property

from converters.trees.dependency import DependencyTree
from converters.words import split_words
from moses_syntax.corpus.views import bare
from moses_syntax.decode.config import Given
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.grammar.linking import SURE, unlinked_share
from moses_syntax.hypergraph.graph import Role
from moses_syntax.meaning.doubts import Doubt, Kind
from moses_syntax.meaning.negation import COMMON, LIKELY, RELATIONS, STRONG, WEAK, Negation
from moses_syntax.memory.lexicon import Lexicon
from moses_syntax.memory.store import WordFacts

_PLAUSIBLE = 0.03  # as evidence that one word translates another
_KNOWN = 3  # occurrences, from which the corpus can tell that a translation is wrong
_COPIED = 0.8  # of a name's occurrences
_PARTICLES = (
    "prt",
    "compound:prt",
    "svp",
)  # relations. A particle may reverse its verb: sign out


class Check:
    """Of one translation, which has its links. `lexicon` knows the words of both sides."""

    def __init__(self, task: Task, decoded: Decoded, lexicon: Lexicon, negation: Negation) -> None:
        self.task, self.decoded, self.lexicon, self.negation = task, decoded, lexicon, negation
        self.output, self.has_counts = split_words(decoded.text), "" in lexicon.sources
        self.words = [*map(bare, task.sentence.words)], [*map(bare, self.output)]
        self.linked: list[list[list[int]]] = [[[] for _ in words] for words in self.words]
        for i, j in decoded.alignment:
            self.linked[0][i].append(j)
            self.linked[1][j].append(i)
        # What the user has given, or has taught the model, is above the corpus's doubts.
        given = {term.start for term in task.given if term.exclusive and not term.guessed}
        taught = (r for r in task.offered if r.role is Role.LEARNT and r.text in decoded.text)
        own = {*given, *(i for rule in taught for i in range(rule.start, rule.end))}
        self.given = given, {j for i in given for j in self.linked[0][i]}
        self.trusted = own, {j for i in own for j in self.linked[0][i]}

    @cached_property
    def grave(self) -> list[Doubt]:
        """These are quicker to find than the rest."""
        return [*self._negation(), *self._numbers(), *self._names()]

    @cached_property
    def doubts(self) -> list[Doubt]:
        grave = self.grave
        named = {i for d in grave for i in d.sources}, {j for d in grave for j in d.targets}
        others = (d for d in self._content() if named[0].isdisjoint(d.sources))
        return [*grave, *(d for d in others if named[1].isdisjoint(d.targets)), *self._unknown()]

    @property
    def gravity(self) -> int:
        return sum(doubt.gravity for doubt in self.doubts)

    def cures(self) -> list[Given]:
        """Gives translations to force on the words that went gravely wrong, where there are any."""
        cures: dict[int, Given] = {}
        for doubt in self.grave:
            for i in doubt.sources:
                copy = self.task.sentence.words[i]
                usual = [copy] if doubt.kind is Kind.NAME else self._usual(i)
                if doubt.kind is Kind.NEW_NEGATION:  # or else the rest of its present translation
                    rest = (self.output[j] for j in self.linked[0][i] if j not in doubt.targets)
                    usual = [*usual, " ".join(rest)]
                elif doubt.kind is Kind.NUMBER:  # a word left as it is misleads nobody
                    usual = [*(e for e in usual if not e[0].isdigit()), copy]
                negates = doubt.kind is Kind.LOST_NEGATION
                fitting = (
                    e for e in usual if e and (self.negation[1].chance(e) >= WEAK) == negates
                )
                if i not in self.given[0] and (text := next(fitting, "")):
                    is_left = doubt.kind is Kind.NUMBER and text == copy and i not in self.task.kept
                    cures[i] = Given(i, i + 1, text, exclusive=True, guessed=is_left)
        return list(cures.values())

    def _negation(self) -> Iterator[Doubt]:
        if not self.negation[0].chances:
            # Nothing was learnt, so all that can be asked is a link for what the parser marks.
            marked = self._attached_by(RELATIONS)
            yield from (Doubt(Kind.LOST_NEGATION, (i,)) for i in marked if not self.linked[0][i])
        chances = self._chances
        ours, theirs = (
            [k for k, chance in enumerate(own) if chance >= LIKELY and k not in given]
            for own, given in zip(chances, self.given, strict=True)
        )
        if len(ours) > len(theirs):
            if len(ours) > len(self._stand_ins(1)) + len(self._opposites()):
                unmet = (i for i in ours if all(chances[1][j] < WEAK for j in self.linked[0][i]))
                yield Doubt(Kind.LOST_NEGATION, tuple(unmet) or tuple(ours))
        elif not self._stand_ins(0):
            for j in *theirs, *self._opposites():
                near = (self.words[0][i] for i in self.linked[1][j] or range(len(chances[0])))
                if not (self._may_negate(j) or any(map(self.negation[0].stems, near))):
                    yield Doubt(Kind.NEW_NEGATION, tuple(self.linked[1][j]), (j,))

    @cached_property
    def _chances(self) -> list[list[float]]:
        return [[*map(n.chance, words)] for n, words in zip(self.negation, self.words, strict=True)]

    def _stand_ins(self, side: int) -> list[int]:
        """Gives the words that could stand for a negator of the other side.

        A weak one cannot if it is just the usual translation of a plain word. So "forget" may stand
        for "not remember", but not for "not forget".
        """
        ours, theirs = self._chances[side], self._chances[1 - side]

        def is_spent(k: int) -> bool:
            plain = (n for n in self.linked[side][k] if theirs[n] < LIKELY)
            links = ((n, k) if side else (k, n) for n in plain)
            return any(self.words[1][j] in self._usual(i) for i, j in links)

        return [k for k, p in enumerate(ours) if p >= LIKELY or (p >= WEAK and not is_spent(k))]

    def _may_negate(self, j: int) -> bool:
        """A common word has shown whether it negates, so being a usual translation of one proves
        nothing: "ever" is linked to "never" wherever "not" stands before it."""
        is_plain = (self._facts(0, i).seen >= COMMON for i in self.linked[1][j])
        is_sure = self._chances[1][j] >= STRONG and self.linked[1][j] and all(is_plain)
        is_taught = j in self.trusted[1] and any(
            self.lexicon.is_content(0, self.words[0][i]) for i in self.linked[1][j]
        )
        return self._is_vouched_for(j) and (is_taught or j in self.given[1] or not is_sure)

    def _attached_by(self, relations: Container[str]) -> list[int]:
        tree = self.task.sentence
        own = tree.relations if isinstance(tree, DependencyTree) else ()
        return [i for i, relation in enumerate(own) if relation in relations]

    def _opposites(self) -> list[int]:
        """Gives the output words that are a usual translation with a negating prefix."""
        found = []
        for j, word in enumerate(self.words[1]):
            for stem in self.negation[1].stems(word):
                usual = (own for i in range(len(self.words[0])) for own in self._usual(i))
                if any(own.startswith(stem[: max(len(stem) - 2, 4)]) for own in usual):
                    found.append(j)
        return found

    def _numbers(self) -> Iterator[Doubt]:
        """Those of the source are kept words. A numeral such as 万 may rightly give any digits."""
        for j, word in enumerate(self.words[1]):
            if word[0].isdigit() and not self._is_vouched_for(j, times=2):
                linked = "".join(self.words[0][i] for i in self.linked[1][j])
                is_numeral = any(c.isnumeric() and not c.isdigit() for c in linked)
                is_numeral |= linked.isalpha() and not self.has_counts  # or it may be one
                if not (is_numeral or _digits(word) in _digits("".join(self.words[0]))):
                    yield Doubt(Kind.NUMBER, tuple(self.linked[1][j]), (j,))

    def _names(self) -> Iterator[Doubt]:
        for i, word in enumerate(self.words[0]):
            is_lost = self.task.sentence.words[i] != word and i not in self.trusted[0]
            if is_lost and not any(word in own for own in self.words[1]):
                facts = self._facts(0, i)
                copies = sum(n for own, n in facts.translations.items() if own.startswith(word))
                if copies >= max(_COPIED * facts.seen, 1):
                    yield Doubt(Kind.NAME, (i,), tuple(self.linked[0][i]))

    def _content(self) -> Iterator[Doubt]:
        """Finds the words that nearly always have a counterpart, and have none here."""
        particles = [(0, i) for i in self._attached_by(_PARTICLES) if self.has_counts]
        for side, words in enumerate(self.words) if any(self.lexicon) else ():
            for k, word in enumerate(words):
                facts = self._facts(side, k)
                is_sure = unlinked_share(facts.seen, facts.linked) < SURE or (side, k) in particles
                if not (is_sure and word[-1].isalpha()) or k in self.trusted[side]:
                    continue
                if not self._has_counterpart(side, k, facts):
                    yield Doubt(Kind.ADDED, (), (k,)) if side else Doubt(Kind.DROPPED, (k,))

    def _has_counterpart(self, side: int, k: int, facts: WordFacts) -> bool:
        """A link will do for a function word, and for one that the corpus knows too little of."""
        linked = [n for n in self.linked[side][k] if any(map(str.isalnum, self.words[1 - side][n]))]
        is_known = facts.seen >= _KNOWN and self.has_counts
        if linked and not (is_known and self.lexicon.is_content(side, self.words[side][k])):
            return True
        for other in (*linked, *range(len(self.words[1 - side]))):
            i, j = (other, k) if side else (k, other)
            is_new = other in self.trusted[1 - side] or self._facts(1 - side, other).seen < _KNOWN
            if other in linked and is_new:
                return True
            if self.lexicon.evidence(self.words[0][i], self.words[1][j]) >= _PLAUSIBLE:
                return True
        return False

    def _unknown(self) -> Iterator[Doubt]:
        guessed: dict[int, list[int]] = {}
        for j, role in enumerate(self.decoded.roles):
            if role in (Role.UNKNOWN, Role.GIVEN) and j not in self.given[1]:
                for i in self.linked[1][j]:
                    guessed.setdefault(i, []).append(j)
        for i, pieces in enumerate(self.task.pieces):  # a new word, of which only parts are known
            is_cut = pieces != self.task.sentence.words[i : i + 1]
            if is_cut and not (self._facts(0, i).seen or i in self.trusted[0]):
                guessed[i] = self.linked[0][i]
        for i, targets in sorted(guessed.items()):
            if i not in self.task.kept and any(map(str.isalpha, self.words[0][i])):
                is_copy = [self.words[1][j] for j in targets] == [self.words[0][i]]
                yield Doubt(Kind.UNKNOWN if is_copy else Kind.GUESSED, (i,), tuple(targets))

    def _facts(self, side: int, k: int) -> WordFacts:
        return self.lexicon[side].get(self.words[side][k]) or WordFacts()

    def _usual(self, i: int) -> list[str]:
        return self._facts(0, i).usual

    def _is_vouched_for(self, j: int, times: int = 1) -> bool:
        """Tells whether it is a copy, a given word, or a usual translation of its source word,
        which the corpus shows so many times."""
        word, linked = self.words[1][j], self.linked[1][j]
        facts = (self._facts(0, i) for i in linked)
        is_usual = any(
            word in f.usual and f.seen > 1 and f.translations[word] >= times for f in facts
        )
        return is_usual or j in self.trusted[1] or word in self.words[0]


def _digits(text: str) -> str:
    return "".join(str(int(c)) for c in text if c.isdecimal())
