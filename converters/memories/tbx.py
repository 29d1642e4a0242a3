"""TBX term bases, in the dialects of versions 2 and 3."""

import re
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from converters.documents.unit import Unit
from converters.errors import Tally
from converters.io.xml_stream import Element, attributes_of, children, entries, name_of, text_of
from converters.languages import Direction

_CONCEPTS = "termEntry", "conceptEntry", "entry"
_LANGUAGES = "langSet", "langSec", "langGroup"
_TERMS = "tig", "ntig", "termSec", "termGroup"
# These are matched against a status in small letters, with all but the letters taken out.
_BANNED = re.compile(
    r"(?:deprecated|superseded|(?:not|non|un)(?:recommended|approved|allowed|permitted)|forbidden"
    r"|obsolete|prohibited|rejected|banned|blacklisted|donotuse|outdated|verboten|veraltet"
    r"|abgelehnt|interdit|prohibido)(?:term)?(?:admnsts)?"
)
_PREFERRED = re.compile(r"(?:preferred|recommended|bevorzugt)(?:term)?(?:admnsts)?")
_STATUS = re.compile(r"status|authorization|flags")
_PROSE = {"term", "note", "definition", "context", "subjectfield"}  # these are never a status


class _Rank(IntEnum):
    PREFERRED = 0
    ADMITTED = 1
    BANNED = 2


class _Term(NamedTuple):
    rank: _Rank
    line: int
    text: str


def read_tbx(
    blocks: Iterable[bytes],
    name: str,
    encoding: str,
    tally: Tally,
    direction: Direction | None = None,
) -> Iterator[Unit]:
    """Each term of a concept comes with the best one of every other language.

    A banned term is never given as a translation. But texts still have it, so in the source
    language of `direction` it leads to the right one."""
    for entry in entries(blocks, name, encoding, _CONCEPTS, tally):
        concept = entry.element
        terms: dict[str, list[_Term]] = {}
        is_banned = _rank(concept, _LANGUAGES) is _Rank.BANNED
        for section in children(concept, *_LANGUAGES):
            found = terms.setdefault(attributes_of(section).get("lang", ""), [])
            all_banned = is_banned or _rank(section, _TERMS) is _Rank.BANNED
            for group in children(section, *_TERMS):
                rank = _Rank.BANNED if all_banned else _rank(group, ())
                for term in (inner for inner in group.iter() if name_of(inner) == "term"):
                    if text := " ".join(text_of(term).split()):
                        found.append(_Term(rank, entry.line_of(term), text))
        source = direction.source.among(terms) if direction else None
        usable = {
            language: _usable(terms[language], language == source, tally) for language in terms
        }
        best = {language: found[0].text for language, found in usable.items() if found}
        if len(best) < 2 <= sum(map(bool, terms.values())):
            continue  # its banned terms have been counted
        yield Unit.of(entry.line, best)
        for language, found in usable.items():
            yield from (Unit.of(term.line, best | {language: term.text}) for term in found[1:])


def _usable(terms: list[_Term], is_source: bool, tally: Tally) -> list[_Term]:
    """The best first."""
    usable = []
    for term in sorted(terms, key=lambda term: term.rank):
        if term.rank is _Rank.BANNED and not is_source:
            tally.add("deprecated or forbidden terms, never given", term.line)
        else:
            usable.append(term)
    return usable


def _rank(element: Element, below: tuple[str, ...]) -> _Rank:
    """By what a concept, a language or a term says of itself, apart from its parts `below`."""
    said = [(key, value) for key, value in attributes_of(element).items() if key != "id"]
    for child in element:
        if name_of(child) not in below:
            said += [(note.get("type") or name_of(note), note.text or "") for note in child.iter()]
    ranks = {_rank_by(_letters(label), _letters(value)) for label, value in said}
    return _Rank.BANNED if _Rank.BANNED in ranks else min(ranks, default=_Rank.ADMITTED)


def _rank_by(label: str, value: str) -> _Rank:
    if label in _PROSE:
        return _Rank.ADMITTED
    if value in ("true", "yes"):  # as in <termNote type="forbidden">true</termNote>
        value = label
    if _BANNED.search(value) if _STATUS.search(label) else _BANNED.fullmatch(value):
        return _Rank.BANNED
    return _Rank.PREFERRED if _PREFERRED.fullmatch(value) else _Rank.ADMITTED


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text[:200].lower()))
