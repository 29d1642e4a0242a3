"""The stage that holds each translation against its source, and decodes again what fails."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from converters.escaping import unescape
from converters.io.reading import read_lines
from converters.words import split_words
from moses_syntax.corpus.views import bare
from moses_syntax.decode.config import NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import SOUND, Decoded
from moses_syntax.meaning.checks import Check
from moses_syntax.meaning.confidence import confidence, signs_of
from moses_syntax.meaning.doubts import GRAVE, Doubt, Kind
from moses_syntax.meaning.negation import Negation, Negators, load_negation
from moses_syntax.memory.lexicon import Lexicon
from moses_syntax.memory.store import WordFacts
from moses_syntax.model.folder import Model
from moses_syntax.model.meaning import NEGATION, Calibration, NegationPart
from moses_syntax.pipeline.job import Again, Draft, Job, Stage
from moses_syntax.pipeline.recalling import MemoryFiles
from moses_syntax.text.draft import unmarked

_FEW = NBest(8, distinct=True, exhaustive=True)  # that are tried for a word that is lost or added
_MANY = NBest(50, distinct=True, exhaustive=True)  # and for a graver fault
_RIVALS = NBest(10, distinct=True, exhaustive=True)  # that the confidence looks at
_UNLINKED = re.compile(r"NULL ([^ ]+) ([01]\.[0-9]+)").fullmatch
_BEHIND = 0.05  # of the score, which mending such a word may cost


class Checking(Stage):
    """It comes last on the way down, so it sees the decoder's own words."""

    def __init__(self, model: Model, files: MemoryFiles) -> None:
        self.model, self.files = model, files
        self.calibration = model.part(Calibration)

    def down(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            job.task = job.task._replace(links=True)

    def choose(self, job: Job, found: Sequence[Decoded], again: Again | None) -> Sequence[Decoded]:
        """Keeps the first translation unless a sound one has fewer faults."""
        if found and again and job.assessed:
            job.rivals = again(job.task._replace(links=False), _RIVALS)
        if not (found and again and self.model.system.check):
            return found
        if not (first := self._check(job, found[0])).gravity:
            return found
        is_grave = first.gravity >= GRAVE
        least, task = found[0].score - (SOUND if is_grave else _BEHIND), job.task
        tries = [(task, _MANY if is_grave else _FEW)]
        if cures := first.cures():
            tries.append((task._replace(given=[*task.given, *cures]), _FEW))
        best, gravity = found, first.gravity
        for own, wanted in tries:
            wanted = NBest(wanted.count + len(found) - 1, distinct=True, exhaustive=True)
            sound = (self._check(job, d, own) for d in again(own, wanted) if d.score >= least)
            checks = _soundest(sound, _FEW.count + len(found) - 1)
            if (fewest := min((check.gravity for check in checks), default=gravity)) < gravity:
                best = [check.decoded for check in checks if check.gravity == fewest]
                gravity, job.checked = fewest, (own, wanted)
            if gravity < GRAVE:
                break
        return best[: len(found)]

    def up(self, job: Job, draft: Draft) -> Draft:
        if not draft.words:
            return draft
        check, words = self._check(job, draft.decoded), list(draft.words)
        for doubt in check.doubts:
            for j in doubt.targets:
                words[j] = words[j]._replace(doubt=doubt.kind.value)
        signs = signs_of(check, job.similarity, job.rivals) if job.rivals else {}
        sure = confidence(self.calibration.weights, signs) if signs and self.calibration else None
        doubts = tuple(_said(doubt, job, draft) for doubt in check.doubts)
        return draft._replace(words=words, doubts=doubts, signs=signs, confidence=sure)

    def _check(self, job: Job, decoded: Decoded, task: Task | None = None) -> Check:
        """`task` is the one that it came from, if that is not the job's."""
        if not (check := job.checks.get(id(decoded))):
            memory, words = self.files.now(), (job.task.sentence.words, split_words(decoded.text))
            lexicon = memory.lexicon(*words) if memory.corpus else self._old_lexicon
            check = Check(task or job.task, decoded, lexicon, self._negation)
            job.checks[id(decoded)] = check
        return check

    @cached_property
    def _negation(self) -> Negation:
        if self.model.part(NegationPart):
            return load_negation(self.model.folder / NEGATION)
        return Negators({}), Negators({})

    @cached_property
    def _old_lexicon(self) -> Lexicon:
        """A model without a memory tells only how often each word is unlinked, if it has its
        lexical tables."""
        return Lexicon(*(_unlinked_in(self.model.folder / name) for name in ("lex.f2e", "lex.e2f")))


def _soundest(checks: Iterable[Check], count: int) -> list[Check]:
    """Gives the first few of those with the fewest grave faults, and looks no further."""
    by_gravity: dict[int, list[Check]] = {}
    for check in checks:
        by_gravity.setdefault(sum(doubt.gravity for doubt in check.grave), []).append(check)
        if len(by_gravity.get(0, ())) == count:
            break
    return by_gravity[min(by_gravity)][:count] if by_gravity else []


def _unlinked_in(path: Path) -> dict[str, WordFacts]:
    """Reads the lines that a lexical table starts with, as shares of 1,000 occurrences."""
    lines = read_lines(path) if path.exists() else ()
    return {
        bare(unescape(found[1])): WordFacts(1000, round(1000 - 1000 * float(found[2])))
        for found in takewhile(bool, map(_UNLINKED, lines))
        if found
    }


def _said(doubt: Doubt, job: Job, draft: Draft) -> str:
    """Gives it in the words that the user sees."""
    places = job.places or range(len(job.typed))
    ours = " ".join(w for w, place in zip(job.typed, places, strict=True) if place in doubt.sources)
    theirs = " ".join(word.text for word in unmarked(draft.words[j] for j in doubt.targets))
    is_change = ours and theirs and doubt.kind is not Kind.UNKNOWN
    return f"{doubt.kind}: " + (f"{ours} -> {theirs}" if is_change else ours or theirs)
