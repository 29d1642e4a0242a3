"""A translation as the content of an element of XLIFF."""

import re
from collections.abc import Iterator

from converters.documents.inline import escaped
from converters.documents.segment import Content, Kind
from converters.io.xml_places import tag_name

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def written(content: Content, newline: str) -> Iterator[str]:
    """End tags are written for the innermost open element, so the XML nests in any case."""
    unclosed: list[str] = []
    for part in content:
        if isinstance(part, str) or not part.markup:
            text = escaped(_FORBIDDEN.sub(" ", part if isinstance(part, str) else part.text))
            yield text.replace("&#13;\n", "&#13;&#10;").replace("\n", newline)
        elif part.kind is Kind.CLOSING and part.text.startswith("</"):
            yield unclosed.pop() if unclosed else ""
        else:
            if part.kind is Kind.OPENING and part.text.count("<") == 1 and part.text[-2] != "/":
                unclosed.append(f"</{tag_name(part.text)}>")
            yield part.text
    yield from reversed(unclosed)
