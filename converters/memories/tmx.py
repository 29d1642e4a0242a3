"""TMX, the exchange format of translation memories."""

import re
from collections.abc import Iterable, Iterator

from converters.documents.inline import InlineReader
from converters.documents.segment import Segment
from converters.documents.unit import FUZZY, Unit
from converters.errors import Tally
from converters.io.xml_stream import Element, entries, name_of

_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_MACHINE = "machine translations, skipped"
_ENGINES = r"machine[ _-]?translat|auto(?:mated|matic)?[ _-]?translat|google[ _-]?translate|deepl\b"
_MACHINE_AUTHOR = re.compile(rf"(?i)mt!|{_ENGINES}")  # MT alone may be somebody's initials
_MACHINE_ORIGIN = re.compile(rf"(?i)\s*(?:n?mt\b|{_ENGINES})")


def read_tmx(blocks: Iterable[bytes], name: str, encoding: str, tally: Tally) -> Iterator[Unit]:
    """What a machine made, or a person has not confirmed, is skipped and counted."""
    for unit, line, _ in entries(blocks, name, encoding, ("tu",), tally):
        inline = InlineReader(name, line, tally)
        texts: dict[str, Segment] = {}
        skipped, lost = _by_author(unit), ""
        for variant in unit:
            if name_of(variant) != "tuv":
                skipped = skipped or _by_property(variant)
                continue
            content, why = None, _by_author(variant)
            for part in variant:
                if name_of(part) == "seg":
                    content = (content or ()) + inline.content(part)
                else:
                    why = why or _by_property(part)
            language = variant.get(_XML_LANG) or variant.get("lang", "")
            if why:
                lost = why
            elif language not in texts or not texts[language].content:
                texts[language] = Segment(content or (), line)
        if skipped or lost:
            tally.add(skipped or lost, line)
        if not skipped and (not lost or len(texts) > 1):
            yield Unit(line, texts)


def _by_author(element: Element) -> str:
    """Why it is skipped, if it is. A person who has changed a machine's text answers for it."""
    author = element.get("changeid") or element.get("creationid")
    return _MACHINE if author and _MACHINE_AUTHOR.match(author) else ""


def _by_property(element: Element) -> str:
    """Why a <prop> makes us skip what it belongs to, if it does."""
    type, value = element.get("type", "").lower().removeprefix("x-"), element.text or ""
    if type == "origin" and _MACHINE_ORIGIN.match(value):
        return _MACHINE
    if type == "confirmationlevel" and value.startswith("Rejected"):
        return "rejected translations, skipped"
    return FUZZY if type == "confirmationlevel" and value == "Draft" else ""
