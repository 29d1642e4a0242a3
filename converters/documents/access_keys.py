"""Access keys: the & or _ that marks the letter by which a menu's entry is chosen."""

import re
from itertools import pairwise
from typing import NamedTuple

from converters.documents.masking import HELD, Masked, Span, compiled
from converters.documents.segment import Code, Content, Kind, content_of

_LONGEST_LABEL = 100
_LETTER = r"[^\W_]"
_STARTS_WORD = r"(?<![^\s(/\ufdd3\ufdd4-])"
# A piece that no English word starts with shows that a word was cut, as in "nu_mbers".
_NO_ONSET = r"(?:[lmnr][bcdfgkmnpstv]|ck|ct|x[pt]|([b-df-hj-np-tv-z])\1)[a-z]*?[aeiouy]"
_ANYWHERE = {
    "&": rf"{_STARTS_WORD}&(?!(?:amp|quot|lt|gt|nbsp|c)\b)(?={_LETTER})",
    "_": rf"{_STARTS_WORD}_(?={_LETTER})",
}
# Inside a word, the sign is a key only in a label: AT&T, r&b and max_size have none.
_IN_LABEL = {
    "&": r"(?<=[^\W\d_])(?<!\b[a-z])&(?=[a-zß-ÿа-я])|(?<=\b[a-z])&(?=[a-z]{2})",
    "_": rf"\b[A-ZÀ-ÞА-Я][a-zß-ÿа-я]*+_(?=[a-zß-ÿа-я]++\b)|[a-z]_(?={_NO_ONSET}|[a-su-w]\b)"
    r"|\b[a-fh-loq-w]_(?=[a-z]{3})",
}


class Key(NamedTuple):
    sign: str
    letter: str

    def written(self, content: Content) -> Content:
        """Doubles the sign where it is text. A script that is not typed by the letter has the
        key after the label, as in 開く(&O)."""
        sign = self.sign
        parts = [p.replace(sign, sign * 2) if isinstance(p, str) else p for p in content]
        for k, (part, after) in enumerate(pairwise(parts)):
            is_key = isinstance(part, Code) and part.kind is Kind.ACCESS_KEY and not part.markup
            if is_key and isinstance(after, str) and after[0] >= "\u2e80" > self.letter:
                rest = Masked(parts[:k] + parts[k + 1 :])
                end = len(rest.text.rstrip(" .…:：\ufdd4"))
                rest.text = f"{rest.text[:end]}({sign}{self.letter.upper()}){rest.text[end:]}"
                return rest.content()
        return content_of(parts)


def mark_key(masked: Masked, expected: str | None = None) -> Key | None:
    """A label has one key. `expected` is the sign of its source's key, or "" if that has none."""
    for sign in "&_" if expected is None else expected:
        if sign in masked.text and len(masked.text) <= _LONGEST_LABEL * (2 if expected else 1):
            single = [run for run in masked.matches(f"{sign}+") if len(run[0]) % 2]
            signs = [run for run in single if masked.text[run.end() : run.end() + 1].isalnum()]
            if len(signs) == 1 and (key := _marked(masked, signs[0], sure=bool(expected))):
                return key
    if "&&" in masked.text:
        masked.mark(Span(*match.span()) for match in masked.matches("&&+"))
    return None


def _marked(masked: Masked, run: re.Match[str], sure: bool) -> Key | None:
    text, at = masked.text, run.end() - 1
    sign, letter = text[at], text[at + 1]
    before, after = text[:at], text[at + 1 :]
    if before.endswith("(") and after[1:2] == ")":  # as in 開く(&O)
        label = before[:-1].rstrip(" ") + after[2:]
        if not (first := compiled(_LETTER).search(label)):
            return None
        before, after = label[: first.start()], label[first.start() :]
    elif not (sure or _is_key(text, sign, at)):
        return None
    before, after = before.replace(sign * 2, sign), after.replace(sign * 2, sign)
    masked.text = before + sign + after
    masked.mark([Span(len(before), len(before) + 1, Kind.ACCESS_KEY, "access key")])
    return Key(sign, letter)


def _is_key(text: str, sign: str, at: int) -> bool:
    is_label = len(text.split()) <= 8 and not compiled(r"[^.]\.$|[\n=]").search(text)
    if sign == "_" and compiled(rf"_\w*+[_{HELD}]|_[A-Z]{{4}}").match(text, at):
        return False
    if compiled(_ANYWHERE[sign]).match(text, at):
        return sign == "&" or is_label or text[at + 1].isupper() or text[0].isupper()
    inside = compiled(_IN_LABEL[sign]).finditer(text)
    return is_label and not text[0].islower() and any(match.end() == at + 1 for match in inside)
