"""ICU messages, checked against ICU itself."""

import random
from itertools import product

import pytest
from support.messages import codes, in_capitals, segment, shown, translated, typed

from converters.documents.icu import MOST_SENTENCES
from converters.documents.messages import message, paired
from converters.documents.segment import Code, Kind, spelled

FILES = "{n, plural, one {a file} other {# files}}"
NAME = Code(Kind.PLACEHOLDER, "<x/>", "name", markup=True)


def capitals(text):
    return spelled(translated(text, in_capitals))


def test_the_skeleton_stays():
    assert capitals("{n,plural,offset:1 =0{a {b}}\n other{# c}}") == (
        "{n,plural,offset:1 =0{A {b}}\n other{# C}}"
    )
    assert [code.number for code in codes("{n, selectordinal, other {#th {a}}}")] == [True, False]


def test_a_branch_is_translated_in_its_sentence():
    text = f"You have {FILES} today."
    assert typed(text) == ["You have a file today.", "You have ⟦#⟧ files today."]
    found, (number,) = message(segment(text)), codes(text)
    german = [("Heute ist eine Datei da.",), ("Heute sind ", number, " Dateien da.")]
    assert found.assembled(german) == (
        "Heute {n, plural, one {ist eine Datei} other {sind # Dateien}} da.",
    )


def test_choices_by_the_same_number_agree():
    assert typed(FILES + " {n, plural, one {is} other {are}} gone") == [
        *("a file is gone", "⟦#⟧ files are gone"),
    ]


def test_the_formats_codes_are_neither_doubled_nor_merged():
    inside = ("{n, plural, one {", NAME, " waits} other {", NAME, " waits too}}")
    assert translated(inside, in_capitals)[::2] == (
        *("{n, plural, one {", " WAITS} other {", " WAITS TOO}}"),
    )
    assert translated((NAME, f" has {FILES}"), in_capitals) == (
        *(NAME, " HAS {n, plural, one {A FILE} other {# FILES}}"),
    )
    assert capitals(f"%s has {FILES}").count("%s") == 1


def test_the_sentences_are_bounded():
    many = " and ".join(FILES.replace("{n", f"{{n{k}") for k in range(30))
    assert len(typed(many)) == 61
    assert capitals(many).count(" {A FILE} other {# FILES}}") == 30
    assert len(typed(many[: many.index(" and {n5")])) == MOST_SENTENCES
    deep = "{a, select, other {" * 2000 + "b" + "}}" * 2000
    assert len(typed(deep)) == 1


def test_branches_pair_by_their_selectors():
    def pairs(source, target):
        found = paired(segment(source), segment(target))
        return [(shown(ours.content), shown(theirs.content)) for ours, theirs in found]

    assert pairs(f"See {FILES}", "{n, plural, few {# x} other {{n} y} one {z}} w") == [
        *(("See a file", "z w"), ("See ⟦#⟧ files", "⟦{n}⟧ y w")),
    ]
    assert pairs(FILES, "{n}個") == [("⟦#⟧ files", "⟦{n}⟧個")]
    assert codes(FILES)[0].key == codes("{n}個")[0].key


def test_icu_gives_the_translation_of_what_it_gave():
    """Translating and formatting must commute, for a translation that adds ICU's own signs."""
    icu = pytest.importorskip("icu4py.messageformat")
    rng = random.Random(0)

    def nodes(depth, in_plural=False):
        words = ["a ", "b ", "it's ", "it''s ", "'{'? ", "'} {'? ", "{name} ", "; "]
        words += ["# ", "'#' "] * in_plural
        return "".join(
            choice(depth - 1) if depth and rng.random() < 0.4 else rng.choice(words)
            for _ in range(rng.randrange(4))
        )

    def choice(depth):
        head, selectors = rng.choice(
            [
                ("n, plural,", ["one", "other"]),
                ("m, plural,", ["=2", "other"]),
                ("m, plural, offset:1", ["one", "other"]),
                ("g, select,", ["x", "other"]),
            ]
        )
        branches = (f" {selector} {{{nodes(depth, 'plural' in head)}}}" for selector in selectors)
        return "{" + head + "".join(branches) + "}"

    def translate(content):
        spellings = str.maketrans({"a": "'{A A}#'", "b": "B'", ";": "''"})
        return [part.translate(spellings) if isinstance(part, str) else part for part in content]

    for _ in range(300):
        text = nodes(1) + choice(1) + nodes(1)
        result = spelled(translated(text, translate))
        ours, theirs = (icu.MessageFormat(one, "en") for one in (result, text))
        for n, m, g in product([1, 5], [2, 7], "xy"):
            values = {"n": n, "m": m, "g": g, "name": "N"}
            (expected,) = translate([theirs.format(values)])
            assert ours.format(values) == expected, (text, result)
