"""The inline elements of TMX and XLIFF, as tags in plain text."""

import re
from zlib import crc32

from converters.io.xml_stream import Element

_AROUND_TEXT = {"g", "pc", "mrk", "hi"}
_OPENING, _CLOSING = {"bpt", "bx", "sc", "sm"}, {"ept", "ex", "ec", "em"}
_KEYS = "rid", "startRef", "i", "id", "mid", "x"  # what pairs an element with its partner
TAG = re.compile(r"(</?code:\d+/?>)")

Codes = dict[str, tuple[Element, str]]  # for each tag, which part of an element it stands for


def inline_text(element: Element, codes: Codes) -> str:
    """Fills `codes`. The same element gets the same tag in the source and in the target."""
    parts = []
    for child in element.content:
        if isinstance(child, str):
            parts.append(child)
            continue
        name, given = child.name, child.attributes
        protected = given.get("mtype") == "protected" or given.get("translate") == "no"
        if name in _AROUND_TEXT and not protected and child.content:
            opening = _tag("<code:{}>", child, "start", codes)
            codes[closing := opening.replace("<", "</")] = child, "end"
            parts += opening, inline_text(child, codes), closing
        elif name in _OPENING or given.get("pos") in ("begin", "open"):
            parts.append(_tag("<code:{}>", child, "whole", codes))
        elif name in _CLOSING or given.get("pos") in ("end", "close"):
            parts.append(_tag("</code:{}>", child, "whole", codes))
        elif name != "ut":  # formatting in old memories
            parts.append(_tag("<code:{}/>", child, "whole", codes))
    return "".join(parts)


def _tag(form: str, element: Element, part: str, codes: Codes) -> str:
    key = next((element.attributes[k] for k in _KEYS if k in element.attributes), element.text)
    number = crc32(f"{part} {key}".encode())
    while form.format(number) in codes:
        number += 1
    codes[form.format(number)] = element, part
    return form.format(number)
