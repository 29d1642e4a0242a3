"""TMX memories, and TBX term bases."""

from collections.abc import Iterable, Iterator

from converters.documents.inline import inline_text
from converters.documents.unit import Unit
from converters.errors import Tally
from converters.io.xml_stream import Element, elements

_REJECTED = ("deprecated", "superseded", "notrecommended", "forbidden", "obsolete")


def read_tmx(blocks: Iterable[bytes], name: str, tally: Tally) -> Iterator[Unit]:
    for unit in elements(blocks, name, ("tu",), tally):
        texts: dict[str, str] = {}
        for variant in unit.children("tuv"):
            text = "".join(inline_text(segment, {}) for segment in variant.children("seg"))
            texts[variant.language] = texts.get(variant.language) or text
        yield Unit.of(unit.line, texts)


def read_tbx(blocks: Iterable[bytes], name: str, tally: Tally) -> Iterator[Unit]:
    """Each term of a concept comes with the preferred one of every other language."""
    for concept in elements(blocks, name, ("termEntry", "conceptEntry"), tally):
        terms = {
            language.language: sorted(language.descendants("term"), key=_rank)
            for language in concept.children("langSet", "langSec")
        }
        best = {language: found[0].text for language, found in terms.items() if found}
        yield Unit.of(concept.line, best)
        for language, found in terms.items():
            yield from (Unit.of(term.line, best | {language: term.text}) for term in found[1:])


def _rank(term: Element) -> int:
    assert term.parent
    status = " ".join(note.text for note in term.parent.children("termNote")).lower()
    return 2 if any(word in status for word in _REJECTED) else "preferred" not in status
