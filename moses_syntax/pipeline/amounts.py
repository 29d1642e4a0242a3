"""The stage that works out amounts such as 780亿. Rules keep their digits, not their value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from converters.languages import Language
from moses_syntax.back_off.numbers import with_digits
from moses_syntax.decode.config import Given
from moses_syntax.pipeline.job import Job, Stage
from moses_syntax.text.tokens import is_amount

_IN_WORDS = 10**6  # from here on, the scale is a word
_DECIMALS = 2  # three could be read as a group of thousands
_LACKS_WORDS = re.compile(r"\d[MGT]$").search  # CLDR's stand-ins for them


@dataclass(frozen=True)
class Amounts(Stage):
    target: Language

    def down(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            amounts = [
                Given(k, k + 1, text, exclusive=True)
                for k, word in enumerate(job.task.sentence.words)
                if is_amount(word) and k not in job.terms and (text := written(word, self.target))
            ]
            if amounts:
                job.task = job.task._replace(given=[*job.task.given, *amounts])


def written(amount: str, language: Language) -> str | None:
    """Gives it as CLDR writes it in that language, and never rounded. None if it is vague."""
    from babel import localedata, numbers

    if not (digits := with_digits(amount)).replace(".", "").isdecimal():
        return None
    value, more = Decimal(digits), "+" * ("多" in amount or "余" in amount)
    locale = next(
        filter(localedata.exists, (f"{language.code}_{language.script}", language.code)), ""
    )
    if not locale:
        return digits + more
    short, exact = (
        numbers.format_compact_decimal(value, format_type="long", locale=locale, fraction_digits=n)
        for n in (_DECIMALS, len(digits))
    )
    if value < _IN_WORDS or short != exact or _LACKS_WORDS(short):
        short = numbers.format_decimal(value, locale=locale, decimal_quantization=False)
    return re.sub(r"(?<=\d)(?=\D*$)", more, short, count=1)
