"""The documents of spaCy and Stanza as CoNLL rows."""

from collections.abc import Sequence
from typing import Any

from converters.errors import InputError
from converters.words import split_words

Rows = list[list[str]]
# The form, lemma, UPOS, XPOS, features, head and relation.
_Word = tuple[str, str | None, str | None, str | None, str | None, int, str | None]


def sentences_of(document: Any) -> list[Any] | None:
    """Of a spaCy Doc or Span, or a Stanza Document or Sentence. None for anything else."""
    if hasattr(document, "sentences"):
        return list(document.sentences)
    if hasattr(type(document), "sents"):
        _check_parsed(document)
        if not len(document):
            return []
        whole, start, end = document[0].doc, document[0].i, document[-1].i + 1
        sentences = (s for s in whole.sents if s.start < end and start < s.end)
        return [whole[max(s.start, start) : min(s.end, end)] for s in sentences]
    return [document] if hasattr(document, "words") and hasattr(document, "tokens") else None


def rows_of(document: Any) -> Rows:
    """All its sentences as one, with a root for each."""
    words: list[_Word] = []
    if hasattr(type(document), "sents"):
        _check_parsed(document)
        tokens = [token for token in document if token.text.strip(" \t\r\n")]
        ids = {token.i: number for number, token in enumerate(tokens, 1)}
        for token in tokens:
            head = next((ids[above.i] for above in token.ancestors if above.i in ids), 0)
            tags = token.pos_, token.tag_, str(token.morph)
            words.append((token.text, token.lemma_, *tags, head, token.dep_))
    else:
        for sentence in sentences_of(document) or ():
            before = len(words)
            for word in sentence.words:
                if word.head is None:
                    raise InputError("a Stanza document has no trees; add the processor depparse")
                head = word.head and word.head + before
                tags = word.upos, word.xpos, word.feats
                words.append((word.text, word.lemma, *tags, head, word.deprel))
    return rows_of_words(words)


def rows_of_words(words: Sequence[_Word]) -> Rows:
    fields = (
        (number, *columns, str(head), relation, "_", "_")
        for number, (*columns, head, relation) in enumerate(words, 1)
    )
    return [
        [" ".join(split_words(str(f or "_").replace("\n", " "))) for f in row] for row in fields
    ]


def _check_parsed(document: Any) -> None:
    if len(document) and not document[0].doc.has_annotation("DEP"):
        raise InputError("a spaCy document has no trees; use a pipeline with a parser")


def format_rows(rows: Rows, number: int) -> str:
    """A whole block of CoNLL-U. The comment keeps the place of an empty sentence."""
    return f"# sent_id = {number}\n" + "".join("\t".join(row) + "\n" for row in rows) + "\n"
