"""Numbers and dates, by the patterns of those that have the same shape. No digit may change."""

import re
import unicodedata
from decimal import Decimal

_DIGIT = "\ue000"  # in a pattern, the next digit of the source
_NUMERALS = "[〇零一二两兩三四五六七八九十百千万萬亿億]"
_NUMBER = re.compile(rf"(?:[0-9]+(?:[,.][0-9]+)*[多余]?|{_NUMERALS})+")
_WRITTEN = re.compile(r"[0-9]+(?:[,.][0-9]+)*")
_SCALES = 3, 6, 9, 12  # the powers of ten that have words of their own
_PART = re.compile(r"[0-9.]+|[^多余]")


def shape(word: str) -> str:
    return re.sub("[0-9]", "0", word)


def pattern(word: str, translation: str) -> str | None:
    """If the translation keeps all digits in order, and all signs. For a word such as 万, it must
    keep the value, by more zeros or by a word of its own."""
    ours, theirs = (re.sub("[^0-9]", "", text) for text in (word, translation))
    signs = {c for c in word if not c.isalnum()} - set(".,:")
    is_scaled, zeros = with_digits(word) != word, theirs.removeprefix(ours)
    if not (ours and theirs.startswith(ours) and signs <= set(translation)) or zeros.strip("0"):
        return None
    if not _keeps_value(*map(with_digits, (word, translation))) if is_scaled else zeros:
        return None
    return re.sub("[0-9]", _DIGIT, translation, count=len(ours))


def _keeps_value(number: str, translation: str) -> bool:
    """Either mark may be the decimal one. A word after the digits may stand for 1,000 or more."""
    ours, theirs = (_WRITTEN.search(text) for text in (number, translation))
    if not (ours and theirs) or (theirs.start() and not ours.start()):
        return False
    value, written = _value(ours[0].replace(",", "")), theirs[0]
    whole, _, fraction = written.replace(",", ".").rpartition(".")
    is_grouped = len(fraction) == 3 or not whole
    read = Decimal(re.sub("[.,]", "", f"{whole}{fraction}")).scaleb(
        0 if is_grouped else -len(fraction)
    )
    has_word = any(map(str.isalpha, translation[theirs.end() :]))
    return any(read.scaleb(power) == value for power in (0, *_SCALES * has_word))


def filled(pattern: str, word: str) -> str:
    digits = iter(re.findall("[0-9]", word))
    return re.sub(_DIGIT, lambda _: next(digits, ""), pattern)


def with_digits(word: str) -> str:
    """2100万 and 十一万一千 as plain numbers. A lone numeral is as often part of a word."""

    def digits(match: re.Match[str]) -> str:
        parts = _PART.findall(match[0].replace(",", ""))
        values = [_value(part) for part in parts]
        kinds = "".join(
            "?"
            if value < 0
            else "0"
            if not value
            else "n"
            if value < 10 or part[0].isdigit()
            else "t"
            if value == 10
            else "u"
            for part, value in zip(parts, values, strict=True)
        )
        if len(kinds) < 2 or re.search(
            "[?]|^u|^[0n]*$|nn|un$", kinds
        ):  # 三五十 and 一万二 are vague
            return match[0]
        terms: list[Decimal] = []
        for value, is_unit in zip(values, (kind in "tu" for kind in kinds), strict=True):
            below = Decimal(0)
            while is_unit and terms and (terms[-1] < value or not below):
                below += terms.pop()
            terms.append(value * (below or 1) if is_unit else value)
        return f"{sum(terms, Decimal(0)).normalize():f}"

    return _NUMBER.sub(digits, word)


def _value(part: str) -> Decimal:
    if part[0].isdigit():
        return Decimal(part) if part.count(".") < 2 else Decimal(-1)
    return Decimal(2 if part in "两兩" else int(unicodedata.numeric(part)))
