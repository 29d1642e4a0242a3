"""The stage that puts a glossary's terms into each translation. A model of tokens has no other.

A forced term becomes one word, so that every system has a node for it, and no rule may take that
word. That is sure, and all that real Moses can do, but it costs the rules that know the term's
neighbours. So where the model may know a term, it is asked again with that term left free.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product

import regex

from converters.documents.segment import Code, Content, Segment, spelled
from converters.io.paths import StrPath
from converters.transforms.contraction import contracted
from converters.words import Words, split_words
from moses_syntax.corpus.views import bare
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.task import Task, Zone
from moses_syntax.decode.translation import SOUND, Decoded
from moses_syntax.meaning.doubts import Kind
from moses_syntax.memory.forms import Forms
from moses_syntax.memory.store import Store
from moses_syntax.pipeline.job import Again, Draft, Job, Stage
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.pipeline.wording import Wording, lower_words
from moses_syntax.text.glossary import LETTERS, Glossary, Term
from moses_syntax.text.style import NO_MARKS

_VOCABULARY = 20_000  # source words from which forms are learnt
_TRIED = 20  # translations, among which one with its terms is looked for
_NEAR = 2  # words, of which one may be a hyphen
_SEARCHES = 3  # for a sentence, before all its terms are forced


class Terms(Stage):
    """`later` are the stages that follow it. Without a `corpus`, all entries are exact."""

    def __init__(
        self,
        path: StrPath,
        encoding: str,
        text: TextModel | None = None,
        corpus: Store | None = None,
        later: Sequence[Stage] = (),
    ) -> None:
        self.text, self.later = text, later
        self.forms = Forms(corpus.commonest(_VOCABULARY)) if corpus else None
        is_form = self.forms.source.is_form if self.forms else None
        self.glossary = Glossary(path, text.raw.direction if text else None, encoding, is_form)
        self._wordings = lru_cache(1 << 12)(self._new_wording)
        self._words = lru_cache(1 << 14)(self._words_of)

    def are_in(self, source: Segment, target: Content) -> bool:
        """Tells whether a translation has all the terms of its source. It loads no parser."""
        assert self.text
        tokens, text = self.text.raw.plain_source.tokens(source), spelled(target)
        words = tuple(tokens.typed(k) or word for k, word in enumerate(tokens.words))
        theirs = lower_words(text, self.text)
        return all(
            term.translation in text if term.is_fixed else any(self._wording(term).places(theirs))
            for term in self.glossary.find(words)
        )

    def are_kept(self, job: Job, decoded: Decoded) -> bool:
        """Tells whether a translation has each term that its search left to the rules."""
        free = (term for term in job.glossed if job.places[term.start] not in job.terms)
        return all(self._targets(job, term, decoded) for term in free)

    def down(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            job.glossed = [t for t in self.glossary.find(job.typed) if _loses_no_code(job, t)]
            if job.glossed:
                job.unforced = job.task
                self._force(job, job.glossed)

    def choose(self, job: Job, found: Sequence[Decoded], again: Again | None) -> Sequence[Decoded]:
        """Forces only the terms that the model does not give by itself, and lets none double.
        The job becomes that of the search that is taken."""
        if not (job.glossed and found and again and self.forms):
            return found
        wanted = NBest(_TRIED + len(found), distinct=True, exhaustive=True)
        free = [term for term in job.glossed if self._wording(term).is_known]
        for _ in range(_SEARCHES):
            if not free:
                break
            trial = self._trial(job, free)
            tried = again(trial.task, wanted)
            if sound := self._best(trial, tried, again, wanted, len(found)):
                vars(job).update(vars(trial))
                return sound
            held = [term for term in free if tried and self._is_sound(trial, term, tried[0])]
            free = held if held != free else []
        if all(self._is_sound(job, term, found[0]) for term in job.glossed):
            return found
        return self._best(job, again(job.task, wanted), again, wanted, len(found)) or found

    def up(self, job: Job, draft: Draft) -> Draft:
        if not job.glossed:
            return draft
        sources: dict[int, list[int]] = {}
        for position, place in enumerate(job.places):
            sources.setdefault(place, []).append(position)
        words = [
            word._replace(
                sources=tuple(i for place in word.sources for i in sources[place]),
                loose=tuple(i for place in word.loose for i in sources[place]),
            )
            for word in draft.words
        ]
        doubts = list(draft.doubts)
        for term in job.glossed:
            own = self._targets(job, term, draft.decoded)
            said = " ".join(words[j].text for j in own)
            choices = (text for text in self._choices(term) if self._words(text) == said)
            if is_forced := job.places[term.start] in job.terms:
                said = next(choices, term.translation)
                for j in own:
                    words[j] = words[j]._replace(term=said, fits=not term.is_fixed)
            elif self.text:
                said = " ".join(map(self.text.raw.target.style.spelled, said.split(" ")))
                said = said.replace(" - ", "-").translate(NO_MARKS)
            # An entry's own form is in doubt too, if it was forced on another form of its term.
            if own and (said.lower() != term.translation.lower() or is_forced * term.is_inflected):
                typed = " ".join(job.typed[term.start : term.end]).replace(" - ", "-")
                doubts.append(f"{Kind.TERM}: {typed} -> {said}")
                for j in own:
                    words[j] = words[j]._replace(doubt=words[j].doubt or Kind.TERM.value)
        return draft._replace(words=words, doubts=tuple(doubts))

    def _force(self, job: Job, terms: Sequence[Term]) -> None:
        task = job.task
        sentence, places = contracted(task.sentence, [term[:2] for term in terms])
        job.places, job.terms = places, {places[term.start]: term.translation for term in terms}
        given = [
            Given(places[term.start], places[term.start] + 1, words, share, exclusive=True)
            for term in terms
            for words, share in {self._words(t): p for t, p in self._choices(term).items()}.items()
        ]
        job.task = Task(
            sentence,
            given,
            [places[k] for k in task.kept if places[k] not in job.terms],
            task.links or bool(self.text),
            list(_moved(task.zones, job)),
        )

    def _trial(self, job: Job, free: Sequence[Term]) -> Job:
        """Gives the job as it would have reached the engine, with these terms left to the rules."""
        assert job.unforced
        trial = replace(job, task=job.unforced, checks={}, checked=None)
        self._force(trial, [term for term in job.glossed if term not in free])
        for stage in self.later:
            stage.down([trial])
        return trial

    def _best(
        self, job: Job, tried: Sequence[Decoded], again: Again, wanted: NBest, count: int
    ) -> Sequence[Decoded]:
        """Gives `count` whose terms are sound, as the later stages choose among such, or none."""

        def sound(found: Sequence[Decoded]) -> list[Decoded]:
            near = (decoded for decoded in found if decoded.score > tried[0].score - SOUND)
            return [d for d in near if all(self._is_sound(job, term, d) for term in job.glossed)]

        best: Sequence[Decoded] = sound(tried)[:count]
        if best:
            job.checked = job.task, wanted
            for stage in reversed(self.later):
                best = stage.choose(job, best, lambda task, wanted: sound(again(task, wanted)))
        return best

    def _is_sound(self, job: Job, term: Term, decoded: Decoded) -> bool:
        """Tells whether a translation has the term, and only once."""
        if not (own := self._targets(job, term, decoded)):
            return False
        in_terms = {job.places[k] for other in job.glossed for k in range(other.start, other.end)}
        ours, near = {*job.places[term.start : term.end]}, _near(job, term)
        for j, word in enumerate(Draft.of(decoded).words):
            linked = {*word.sources} - ours
            if j not in own and linked <= near - in_terms:
                sources = [bare(job.task.sentence.words[i]) for i in linked]
                if self._wording(term).is_repeated_by(bare(word.text), sources):
                    return False
        return True

    def _targets(self, job: Job, term: Term, decoded: Decoded) -> list[int]:
        """Gives the positions of the words that are the term's translation."""
        places = {*job.places[term.start : term.end]}
        linked = sorted({j for i, j in decoded.alignment if i in places})
        if job.places[term.start] in job.terms:
            return linked
        assert self.text
        wording, words = self._wording(term), split_words(decoded.text)
        source, near = job.task.sentence.words, _near(job, term)
        runs = [(j, run) for j, word in enumerate(words) for run in lower_words(word, self.text)]
        for place in wording.places([run for _, run in runs]):
            own = range(runs[place[0]][0], runs[place[-1]][0] + 1)
            inside = {i for i, j in decoded.alignment if j in own}
            is_ours = bool(inside & places) or not (inside or linked)
            if wording.has_compound([runs[k][1] for k in place]):
                # It says more than the term, so another word is part of it, and may have its link.
                parts = product(near | inside - places, (runs[place[0]][1], runs[place[-1]][1]))
                others = {i for i, end in parts if wording.forms.is_part_of(bare(source[i]), end)}
                is_ours = bool(others and (is_ours or inside & others))
            if is_ours and self._is_spelled_like(words[own.start : own.stop], term):
                return list(own)
        return []

    def _is_spelled_like(self, words: Words, term: Term) -> bool:
        """Tells whether a form has the entry's hyphens, and the capitals of its unchanged words."""
        theirs = split_words(self._words(term.translation))
        capitals = {word for word in regex.findall(LETTERS, term.translation) if word.istitle()}
        return len(words) == len(theirs) and not any(
            word.islower() and word.title() in capitals for word in words
        )

    def _choices(self, term: Term) -> dict[str, float]:
        is_given = term.is_fixed or term.is_alone
        return {term.translation: 1} if is_given else self._wording(term).choices

    def _wording(self, term: Term) -> Wording:
        return self._wordings(term._replace(start=0, end=0))

    def _new_wording(self, term: Term) -> Wording:
        assert self.forms and self.text
        return Wording(term, self.forms, self.text)

    def _words_of(self, text: str) -> str:
        words = self.text.reference(Segment(()), Segment((text,))) if self.text else ()
        return " ".join(words) or text


def _near(job: Job, term: Term) -> set[int]:
    """Gives the places of the words that might form a compound with it."""
    around = {*job.places[max(term.start - _NEAR, 0) : term.end + _NEAR]}
    return around - {*job.places[term.start : term.end]}


def _loses_no_code(job: Job, term: Term) -> bool:
    """A term may stand for a name such as max_size, but not for what a program fills in."""

    def is_safe(code: Code) -> bool:
        is_name = not (code.ordered or any(sign in code.text for sign in "%{$<&"))
        return not code.markup and (is_name or code.text in term.translation)

    if not job.source:
        return True
    tokens = job.source.tokens
    inside = (k for i, k in tokens.placeholders.items() if term.start <= i < term.end)
    return all(is_safe(tokens.codes[k]) for k in inside)


def _moved(zones: Sequence[Zone], job: Job) -> Iterator[Zone]:
    """Those that no term reaches into, at the places of their words."""
    places = [-1, *job.places, -1]
    for start, end, marked in zones:
        first, last = places[start + 1], places[end]
        cuts_term = places[start] == first or places[end + 1] == last
        if not (cuts_term or (marked and (first in job.terms or last in job.terms))):
            yield Zone(first, last + 1, marked)
