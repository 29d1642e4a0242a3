"""TMX, the exchange format of translation memories."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from converters.documents.inline import InlineReader
from converters.documents.segment import Segment
from converters.documents.unit import FUZZY, Unit, date_of
from converters.errors import Tally
from converters.io.xml_stream import Element, entries, name_of

_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_MACHINE = "machine translations, skipped"
_ENGINES = r"machine[ _-]?translat|auto(?:mated|matic)?[ _-]?translat|google[ _-]?translate|deepl\b"
_MACHINE_AUTHOR = re.compile(rf"(?i)mt!|{_ENGINES}")  # MT alone may be somebody's initials
_MACHINE_ORIGIN = re.compile(rf"(?i)\s*(?:n?mt\b|{_ENGINES})")
# The properties that give a context. OmegaT has the key of a resource in id, and a msgctxt in path.
_CONTEXTS = {"x-context", "context", "x-msgctxt", "msgctxt", "x-resname", "x-key", "id", "path"}
_HASHES = re.compile(r"-?\d+, *-?\d+")  # Trados's x-Context, which stands for the segment before


def read_tmx(blocks: Iterable[bytes], name: str, encoding: str, tally: Tally) -> Iterator[Unit]:
    """What a machine made, or a person has not confirmed, is skipped and counted."""
    for unit, line, _ in entries(blocks, name, encoding, ("tu",), tally):
        inline = InlineReader(name, line, tally)
        texts: dict[str, Segment] = {}
        skipped, lost, context, variants = _by_author(unit), "", "", []
        for child in unit:
            if name_of(child) == "tuv":
                variants.append(child)
            elif type := _known(child.get("type", "")):
                skipped = skipped or _by_property(type, child.text or "")
                context = context or _context(type, child.text or "")
        usual = date_of(unit.get("changedate") or unit.get("creationdate", ""), line, tally)
        for variant in variants:
            content, why, date = None, "", usual
            language = variant.get(_XML_LANG) or variant.get("lang", "")
            if len(variant.keys()) > 1:  # most have only their language
                own = variant.get("changedate") or variant.get("creationdate", "")
                why, date = _by_author(variant), date_of(own, line, tally) or usual
            for part in variant:
                if name_of(part) == "seg":
                    content = (content or ()) + inline.content(part)
                elif type := _known(part.get("type", "")):
                    why = why or _by_property(type, part.text or "")
            if why:
                lost = why
            elif language not in texts or not texts[language].content:
                texts[language] = Segment(content or (), line, context, date=date)
        if skipped or lost:
            tally.add(skipped or lost, line)
        if not skipped and (not lost or len(texts) > 1):
            yield Unit(line, texts)


@lru_cache(256)
def _known(type: str) -> str:
    """What a <prop> of this type gives, if it is of use to us."""
    if type.lower() in _CONTEXTS:
        return "context"
    type = type.lower().removeprefix("x-")
    return type if type in ("origin", "confirmationlevel") else ""


def _context(type: str, value: str) -> str:
    return value if type == "context" and not _HASHES.fullmatch(value) else ""


def _by_author(element: Element) -> str:
    """Why it is skipped, if it is. A person who has changed a machine's text answers for it."""
    author = element.get("changeid") or element.get("creationid")
    return _MACHINE if author and _MACHINE_AUTHOR.match(author) else ""


def _by_property(type: str, value: str) -> str:
    """Why a <prop> makes us skip what it belongs to, if it does."""
    if type == "origin" and _MACHINE_ORIGIN.match(value):
        return _MACHINE
    if type == "confirmationlevel" and value.startswith("Rejected"):
        return "rejected translations, skipped"
    return FUZZY if type == "confirmationlevel" and value == "Draft" else ""
