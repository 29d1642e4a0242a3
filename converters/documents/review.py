"""What a catalogue tells its reviewer of the answers that were put into it.

An entry has one remark, as `repaired from a match of 87%`. If its parts differ, such as its plural
forms or segments, the remark names each: `form 0 kept; form 1 machine-made`.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from converters.documents.document import Answer, Edit, Origin

AUTHOR = "moses-syntax"
# A finished part that shares its mark for review with one that we filled. It is never redone.
KEPT = "kept"
REDO = "left as they are (--redo-fuzzy replaces them)"

Answers = dict[int, Answer]  # by the number of their part in the entry
_MOST = 10  # doubts of a part
_PART = re.compile(r"(?:^|; )(?:form|segment) (\d{1,9}) ([^;]*)")


def shared_reviews(
    parts: Sequence[int], marks: Callable[[Answers], Iterable[Edit]]
) -> list[Callable[[Answer], Iterable[Edit]]]:
    """A `Gap.review` for each of an entry's gaps. They are asked in order, and the last one makes
    the marks for all."""
    answers: Answers = {}

    def review(part: int, answer: Answer) -> Iterable[Edit]:
        answers[part] = answer
        return marks(answers) if part == parts[-1] else ()

    return [partial(review, part) for part in parts]


def percent(answer: Answer) -> int | None:
    """Editors take 100 for a match that needs no look, so a repaired one stays below it."""
    return {Origin.MEMORY: 100, Origin.REPAIRED: min(answer.match, 99)}.get(answer.origin)


def quality(answer: Answer) -> int | None:
    """Gives its confidence in per cent. Only an exact match has 100."""
    if answer.confidence is None:
        return None
    return 100 if answer.origin is Origin.MEMORY else min(round(100 * answer.confidence), 99)


def remark(word: str, answers: Answers, others: dict[int, str]) -> str:
    """`word` names a part, and `others` is what to say of the parts that were not filled."""
    said = others | {part: _described(answer) for part, answer in answers.items()}
    if not others and len(alike := set(said.values())) == 1:
        return alike.pop()
    return "; ".join(f"{word} {part} {text}" for part, text in sorted(said.items()) if text)


def says_more(answers: Answers, others: dict[int, str]) -> bool:
    """Tells whether the remark would give more than origins."""
    return any(", " in text for text in (*map(_described, answers.values()), *others.values()))


def said_of(parts: Iterable[int], earlier: str) -> dict[int, str]:
    """What an earlier remark says of each of these parts."""
    named = {int(part): text for part, text in _PART.findall(earlier)}
    return {part: named.get(part, "") if named else earlier for part in parts}


def _described(answer: Answer) -> str:
    """A doubt has the user's words, which must neither end the line nor start another part."""
    if answer.origin is Origin.MEMORY:
        return "from the memory"
    is_repaired = answer.origin is Origin.REPAIRED
    said = [f"repaired from a match of {percent(answer)}%" if is_repaired else "machine-made"]
    said += [] if answer.confidence is None else [f"confidence {quality(answer)}%"]
    doubts = map(_in_line, answer.doubts[:_MOST])
    return ", ".join([*said, *doubts, *["..."] * (len(answer.doubts) > _MOST)])


def _in_line(doubt: str) -> str:
    """Joiners stay, since some scripts spell words with them."""
    letters = (c if c.isprintable() or c in "\u200c\u200d" else " " for c in doubt)
    return " ".join("".join(letters).replace(";", ",").split())
