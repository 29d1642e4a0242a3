"""Languages, as people and their tools name them.

The facts come from langcodes and language-data. Both are imported on use, since they are slow to
load and most runs only need the two codes that a model has stored.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any, NamedTuple

_COMMONEST = frozenset(("ar", "de", "en", "es", "fr", "it", "ja", "ko", "pt", "ru", "zh"))
_LONGEST_NAME = 80
_NO_LANGUAGE = "und", "mul", "zxx"  # the codes for undetermined, several and none
_USUAL_CODES = {"jp": "ja", "no": "nb"}  # what tools mean by them
_USUAL_SUBTAGS = {"chs": "Hans", "simp": "Hans", "cht": "Hant", "trad": "Hant", "prc": "CN"}
_USUAL_SUBTAGS |= {"euro": "", "quot": "", "boldquot": ""}  # gettext's, which name no dialect
_SAME_SCRIPT = {"Hang": "Kore", "Aran": "Arab", "Hani": ""}  # Hani is either kind of Chinese
_TAG = re.compile(r"(?:[a-z]{2,3}|x(?=[-_]))(?:[-_@][a-z0-9]{1,16})*", re.ASCII)
_CHARSET = re.compile(r"\.(?:utf|iso|cp|euc|gb|big|koi|sjis|shift)[\w-]*")  # as in de_DE.UTF-8


class Language(NamedTuple):
    code: str  # the shortest one, as de or hch
    variant: str = ""  # the script, region and dialect, as far as they were named: Latn-RS

    @classmethod
    def parse(cls, name: str) -> "Language | None":
        """From a code or a name, as en, en_US, eng_Latn, sr@latin, Deutsch or Chinese (Taiwan)."""
        return cls(name) if name in _COMMONEST else _parsed(name.strip())

    @classmethod
    def stored(cls, name: str) -> "Language":
        """From what `str` gave, in any release. Earlier ones took any letters for a code."""
        code, _, variant = name.partition("-")
        return (len(name) > 2 and cls.parse(name)) or cls(code, variant)

    def __str__(self) -> str:
        return f"{self.code}-{self.variant}" if self.variant else self.code

    @property
    def name(self) -> str:
        """In English, without the variant."""
        import langcodes

        name = langcodes.Language.make(self.code).display_name()
        return self.code if name.startswith("Unknown") else name

    @property
    def script(self) -> str:
        """The one that was named, or else the likely one, by its code of four letters."""
        return _traits(str(self)).script or "Latn"

    @property
    def is_widespread(self) -> bool:
        """Whether a million people speak it. Thousands of short words are codes of rarer ones."""
        import langcodes

        return langcodes.Language.make(self.code).speaking_population() >= 1_000_000

    @property
    def has_spaces(self) -> bool:
        return self.code not in ("zh", "ja")

    def fills(self, name: str) -> bool:
        """Whether our text may be written into a file that is for the language `name`."""
        return self.among([name]) is not None and not other_region(str(self), name)

    def among(self, names: Iterable[str]) -> str | None:
        """The name that fits best: ours, else one without a region, else another region's.

        A name for another script never fits. Of the other regions, the likely one comes first.
        """
        ours = _traits(str(self))

        def fits(name: str) -> bool:
            code, script, *_ = _traits(name)
            return code == ours.code and (script == ours.script or not (script and ours.script))

        def distance(name: str) -> tuple[bool, ...]:
            _, _, region, usual = _traits(name)
            return region != ours.region, bool(region), region != usual

        return min(filter(fits, names), key=distance, default=None)


class Direction(NamedTuple):
    source: Language
    target: Language


def region_of(name: str) -> str:
    """The region and dialect that a language's name gives, as BR or valencia, if any."""
    return _traits(name).region


def other_region(first: str, second: str) -> bool:
    """Whether both names give a region or dialect, and not the same."""
    return "" != region_of(first) != region_of(second) != ""


class _Traits(NamedTuple):
    code: str
    script: str = ""  # empty if it was not named and the language has no usual one
    region: str = ""
    usual_region: str = ""


@lru_cache(1024)
def _traits(name: str) -> _Traits:
    import langcodes
    from langcodes.data_dicts import LIKELY_SUBTAGS

    if not (language := Language.parse(name)):
        return _Traits(re.split("[-_@]", name.lower())[0])
    tag = langcodes.Language.get(str(language))
    is_known = language.code in LIKELY_SUBTAGS  # `maximize` calls all others Latin
    script = tag.script or (is_known and tag.maximize().script) or ""
    region = language.variant.removeprefix(tag.script or "").strip("-")
    usual = langcodes.Language.make(tag.language, script=tag.script).maximize().territory
    return _Traits(language.code, _SAME_SCRIPT.get(script, script), region, usual or "")


@lru_cache(1024)
def _parsed(name: str) -> Language | None:
    return (_from_tag(name) or _from_name(name)) if len(name) <= _LONGEST_NAME else None


def _from_tag(name: str) -> Language | None:
    import langcodes

    name = _CHARSET.sub("", name.lower()).removeprefix("b+").replace("+", "-")  # Android's b+sr+RS
    if not _TAG.fullmatch(name):
        return None
    code, *subtags = re.split("[-_@]", name)
    if code == "x":
        return Language("-".join([code, *(subtag[:8] for subtag in subtags)]))
    if "x" not in subtags:
        subtags = list(filter(None, map(_subtag, subtags)))
        subtags.sort(key=lambda part: 1 if part.istitle() else 0 if _is_code(part) else 2)
    try:
        tag = langcodes.Language.get("-".join([_USUAL_CODES.get(code, code), *subtags]))
    except ValueError:
        return None
    tag = tag.prefer_macrolanguage()
    if not (code := tag.language or "") or code in _NO_LANGUAGE or tag.extlangs:
        return None
    is_valid = langcodes.Language.make(code).is_valid() or code in _named_codes()
    if not (is_valid and langcodes.Language.make(script=tag.script).is_valid()):
        return None
    return Language(_USUAL_CODES.get(code, code), str(tag).partition("-")[2])


def _is_code(part: str) -> bool:
    """As the cmn of zh-cmn-Hans, which stands before the script."""
    return len(part) == 3 and part.isalpha()


def _subtag(part: str) -> str:
    """In the form of BCP 47, from that of gettext, Android or Windows. A script is capitalised."""
    if part in _USUAL_SUBTAGS:
        return _USUAL_SUBTAGS[part]
    if len(part) > 4:  # KDE has sr@ijekavianlatin
        return "Latn" if part.endswith("latin") else _code_of("script", part) or part[:8]
    return part.title() if len(part) == 4 and part.isalpha() else re.sub("^r(?=..$)", "", part)


def _from_name(name: str) -> Language | None:
    """Details stand in brackets or after a comma, and one that we do not know is passed over."""
    head, *details = (part.strip() for part in re.split(r"[(),\[\]（）]| [-–] ", name))
    if not (code := _code_of("language", head)):
        if details and _from_tag(head):
            code = head
        else:  # perhaps as in Chinese Simplified
            head, _, last = head.rpartition(" ")
            code, details = _code_of("language", head), [last, *details]
            if not (_code_of("script", last) or _code_of("territory", last)):
                return None
    if not (code and (language := _from_tag(code))):
        return None
    for detail in filter(None, details):
        subtag = _code_of("territory", detail) if detail.isupper() else None
        if not subtag and (tag := _from_tag(detail)) and tag.code == language.code:
            language = tag if tag.variant else language  # as in English (en-GB)
            continue
        subtag = subtag or _code_of("script", re.sub("(?i) script$", "", detail))
        subtag = subtag or _code_of("territory", detail)
        subtag = subtag or _USUAL_SUBTAGS.get(detail.lower().rstrip("."))
        if subtag:
            language = _from_tag(f"{language}-{subtag}") or language
        else:  # as in Portuguese, Brazilian and in Norwegian (Nynorsk)
            for whole in f"{detail} {head}", f"{head} {detail}":
                language = _from_tag(_code_of("language", whole) or "") or language
    return language


def _code_of(kind: str, name: str) -> str | None:
    """Of a language, script or territory, by its whole name in English or in another language.

    `langcodes.find` would also take any text that begins with a name, as "English is hard".
    """
    from language_data.names import get_trie_value, normalize_name

    key = normalize_name(name.encode(errors="replace").decode())
    if kind == "territory" and re.fullmatch("[A-Z]{2}", name):
        return name if name.lower() != "en" else None
    tries = (_names(kind, written_in) for written_in in ("en", "und"))
    return next((str(get_trie_value(trie, key)) for trie in tries if key in trie), None)


@cache
def _names(kind: str, written_in: str) -> Any:
    from language_data.names import load_trie
    from language_data.util import data_filename

    return load_trie(data_filename(f"trie/{written_in}/name_to_{kind}.marisa"))


@cache
def _named_codes() -> frozenset[str]:
    """Some are newer than the list by which langcodes knows a valid code."""
    return frozenset(code.decode() for _, code in _names("language", "en").items())
