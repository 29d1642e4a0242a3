"""What the titles of a table's columns and the keys of a JSON record mean."""

import re
import unicodedata
from functools import lru_cache

from converters.documents.segment import Segment
from converters.documents.unit import FUZZY, SOURCE, TARGET, Unit, date_of
from converters.errors import Tally
from converters.languages import Language

# Fields that hold no text, but say something of it.
IS_FUZZY, CONTEXT, CHANGED, CREATED = "is fuzzy", "context", "date of change", "date of creation"
LANGUAGE_OF = {SOURCE: "language of source", TARGET: "language of target"}
FACTS = frozenset({IS_FUZZY, CONTEXT, CHANGED, CREATED, *LANGUAGE_OF.values()})
_FACT_TITLES = {
    IS_FUZZY: "fuzzy",
    CONTEXT: "context|msgctxt",
    CHANGED: "(last|date)?(changed|change(?=date)|modified|updated)(at|on|date)?",
    CREATED: "(date)?(created|creation)(at|on|date)?|date|timestamp",
}

_SIDES = {
    SOURCE: "source src original orig msgid input quelle quelltext ausgangstext ausgangssprache "
    "origen origine origem originale bron оригинал 原文",
    TARGET: "target tgt trg translation translated msgstr output ziel zieltext zielsprache "
    "übersetzung cible traduction destino traducción tradução traduzione vertaling перевод "
    "译文 譯文 訳文",
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in words.split()}
_TERM = "term|terms|word|text|string|sentence|segment|phrase|begriff|terme|término|термин"
_FILLER = re.compile(rf"(?i)(?<![^\W_])(?:{_TERM}|({'|'.join(_SIDE_OF)}))(?![^\W_])")
_LANGUAGE = "lang", "language", "locale", "lang code", "language code"
_LONGEST_TITLE = 80


def field_of(title: str) -> str | None:
    """The language as it is named there, or SOURCE or TARGET, or one of FACTS, or None."""
    return _field_of(title) if len(title) <= _LONGEST_TITLE else None


@lru_cache(1024)
def _field_of(title: str) -> str | None:
    title = unicodedata.normalize("NFC", title).strip('#:*" \xa0')
    letters = re.sub("[ _-]", "", title.lower())
    if fact := next(
        (f for f, titles in _FACT_TITLES.items() if re.fullmatch(titles, letters)), None
    ):
        return fact
    if title.lower() not in _SIDE_OF and Language.parse(title):  # src is a code, too
        return title
    title = re.sub("(?<=[a-z]{3})(?=[A-Z][a-z])", " ", title)  # sourceText
    words = [match[1] for match in _FILLER.finditer(title)]
    side = next((_SIDE_OF.get(word.lower()) for word in words if word), None)
    rest = _FILLER.sub("", title).strip("_-.: ")
    rest = rest[1:-1] if rest[:1] + rest[-1:] in ("()", "[]") else rest.removesuffix("()").strip()
    if not words:
        return None
    if side and rest.lower().replace("_", " ") in _LANGUAGE:
        return LANGUAGE_OF[side]
    if not rest:
        return side or SOURCE
    language = Language.parse(rest)
    is_code = len(rest) < 4  # and perhaps only by chance, as in source_id and source_url
    if language and (not is_code or (language.is_widespread and rest.lower() not in ("id", "no"))):
        return rest
    return None


def unit_of(line: int, fields: dict[str, str], tally: Tally) -> Unit | None:
    """From the values of a row or record, each under its `field_of`. None if it is skipped."""
    if FACTS.isdisjoint(fields):  # as in most tables
        return Unit.of(line, fields)
    if fields.get(IS_FUZZY, "").lower() in ("true", "1", "yes", "x", "fuzzy", "wahr", "vrai"):
        tally.add(FUZZY, line)
        return None
    context = fields.get(CONTEXT, "")
    date = date_of(fields.get(CHANGED) or fields.get(CREATED, ""), line, tally)
    texts = {name: text for name, text in fields.items() if name not in FACTS}
    for side, fact in LANGUAGE_OF.items():
        if side in texts and fields.get(fact):
            texts[fields[fact]] = texts.pop(side)
    return Unit(
        line, {n: Segment((t,) if t else (), line, context, date=date) for n, t in texts.items()}
    )
