"""From the pieces of a translation back to its words."""

from collections.abc import Container, Sequence

from converters.words import split_words
from moses_syntax.text.style import JOINER
from moses_syntax.text.tokens import is_number
from moses_syntax.units.marks import SOURCE_TIE, TIE


def joined(pieces: Sequence[str], closed: Container[int] = ()) -> tuple[list[str], list[int]]:
    """Gives the words, and for each piece the number of its word, or -1 if it is left out.

    Rules may put an ending anywhere. After a mark, a slot or a piece that is `closed`, it becomes a
    word of its own, so that these stay as they are. A unit of the source is no word of any text.
    """
    words, places, is_open = list[str](), list[int](), False
    for k, piece in enumerate(pieces):
        if piece[0] == SOURCE_TIE:
            places.append(-1)
            continue
        if piece[0] != TIE:
            words.append(piece)
        elif is_open:
            words[-1] = words[-1].rstrip(JOINER) + piece[1:]
        else:
            words.append(JOINER * bool(words and is_number(words[-1])) + piece[1:])
        places.append(len(words) - 1)
        is_open = k not in closed and any(map(str.isalpha, words[-1]))
    return words, places


def joined_text(text: str) -> str:
    return " ".join(joined(split_words(text))[0]) if TIE in text or SOURCE_TIE in text else text
