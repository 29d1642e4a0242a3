"""Plural forms: which numbers take each one, and so which of two sources it translates."""

import gettext
import re
from collections.abc import Sequence
from functools import lru_cache

# For each form, the least numbers that take it. Three show whether it serves more than 0 and 1.
Forms = tuple[tuple[int, ...], ...]

_MAX_FORMS = 100
_NUMBERS = (*range(1001), 10**4, 10**5, 10**6)  # French and others have a form for millions
_COUNT = re.compile(r"nplurals\s*=\s*(\d{1,3})\b")
_FORMULA = re.compile(r"\bplural\s*=([^;]*)")


@lru_cache(64)
def declared_forms(rule: str) -> Forms | None:
    """From the value of a `Plural-Forms` header. None if gettext could not use it."""
    count, formula = _COUNT.search(rule), _FORMULA.search(rule)
    if not count or not formula or not 0 < int(count[1]) <= _MAX_FORMS:
        return None
    numbers: dict[int, list[int]] = {form: [] for form in range(int(count[1]))}
    try:
        form_of = gettext.c2py(formula[1].strip())
        for number in _NUMBERS:
            numbers[form_of(number)].append(number)
    except (ValueError, ZeroDivisionError, KeyError):
        return None
    return tuple(tuple(taking[:3]) for taking in numbers.values())


def usual_forms(language: str, count: int) -> Forms:
    """For a message with `count` forms in a file that declares no rule.

    Two forms are for one and for the rest, as gettext assumes. More follow the language's usual
    rule if that has as many. Otherwise no number is known to take any of them."""
    rule = "n != 1" if count == 2 else "0"
    if count > 2:
        from babel.messages.plurals import PLURALS

        usual, rule = PLURALS.get(language, (0, ""))
        rule = rule if usual == count else ""
    return declared_forms(f"nplurals={count}; plural={rule}") or ((),) * count


def plural_sources(one: str, many: str, forms: Forms) -> Sequence[tuple[str, int | None]]:
    """Each form's source, with its least number if another form has the same source.

    The singular may lack the number, as in "one file". So it is the source only of the form
    for 1, or for 0 and 1 as in French, and not of one that also serves 21 as in Russian."""
    texts = [one if numbers in ((1,), (0, 1)) else many for numbers in forms]
    shared = {text for text in (one, many) if texts.count(text) > 1}
    return [
        (text, numbers[0] if numbers and text in shared else None)
        for text, numbers in zip(texts, forms, strict=True)
    ]
