"""Languages, as people and their tools name them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

# The code of ISO 639-1, the English name, and others that tools and spreadsheets use.
_NAMES = """
ar Arabic ara arb; bg Bulgarian bul; bn Bengali ben; ca Catalan cat; cs Czech ces cze;
cy Welsh cym; da Danish dan; de German deu ger deutsch; el Greek ell gre; en English eng englisch;
es Spanish spa español; et Estonian est; eu Basque eus; fa Persian fas pes; fi Finnish fin;
fr French fra fre français; ga Irish gle; gl Galician glg; he Hebrew heb iw; hi Hindi hin;
hr Croatian hrv; hu Hungarian hun; id Indonesian ind; is Icelandic isl; it Italian ita italiano;
ja Japanese jpn jp 日本語; ko Korean kor 한국어; lt Lithuanian lit; lv Latvian lav lvs;
mt Maltese mlt; nb Norwegian nob nor no; nl Dutch nld dut nederlands; pl Polish pol polski;
pt Portuguese por português; ro Romanian ron rum; ru Russian rus русский; sk Slovak slk;
sl Slovenian slv; sr Serbian srp; sv Swedish swe svenska; sw Swahili swa swh; ta Tamil tam;
th Thai tha; tr Turkish tur türkçe; uk Ukrainian ukr; ur Urdu urd; vi Vietnamese vie;
zh Chinese zho chi cmn 中文
"""
_ROWS = [row.split() for row in _NAMES.split(";")]
_CODES = {name.lower(): row[0] for row in _ROWS for name in row}
_ENGLISH = {row[0]: row[1] for row in _ROWS}
_TAG = re.compile(r"([a-z]{2,3})((?:[-_@][a-z0-9]{1,8})*)(?:\.[\w-]+)?", re.ASCII)
_SAME_VARIANT = {"hans": "cn", "hans-cn": "cn", "hant": "tw", "hant-tw": "tw"}


class Language(NamedTuple):
    code: str
    variant: str = ""  # a region or a script

    @classmethod
    def parse(cls, name: str) -> "Language | None":
        """From en, EN, en-US, en_US, eng_Latn or English (United States)."""
        name = name.strip().lower()
        if code := _CODES.get(name.partition("(")[0].strip()):
            return cls(code)
        if not (tag := _TAG.fullmatch(name)):
            return None
        variant = re.sub("[_@]", "-", tag[2][1:])
        return cls(_CODES.get(tag[1], tag[1]), _SAME_VARIANT.get(variant, variant))

    def __str__(self) -> str:
        return f"{self.code}-{self.variant.upper()}" if self.variant else self.code

    @property
    def name(self) -> str:
        return _ENGLISH.get(self.code, self.code)

    @property
    def is_listed(self) -> bool:
        return self.code in _ENGLISH

    @property
    def has_spaces(self) -> bool:
        return self.code not in ("zh", "ja")

    def fills(self, name: str) -> bool:
        """Whether our text may be written into a file that is for the language `name`."""
        return bool(self.among([name]))

    def among(self, names: Iterable[str]) -> str | None:
        """The name that fits best: the very same, else the bare language, else another variant."""
        found = {name: other for name in names if (other := self.parse(name))}
        fitting = (name for name, other in found.items() if other.code == self.code)
        return min(fitting, key=lambda n: (found[n] != self, bool(found[n].variant)), default=None)


class Direction(NamedTuple):
    source: Language
    target: Language
