"""Markdown, against GitHub's parser. The sample texts are model-written."""

import random
from collections import Counter

import cmarkgfm
import lxml.html
import pytest
from cmarkgfm.cmark import Options
from stand_ins import (
    HOSTILE,
    backwards,
    copy,
    hostile,
    opened,
    saved_variously,
    saying,
    sources,
    translated,
    upper,
)
from support.documents import filled_with, segments_of
from support.helpers import DATA

from converters.documents.segment import content_of

RICH = """# A *short* title #

Wrapped title
-------------

> 1. A line that is
>    wrapped, with **bold _and_ more** words\\
>    and `a
>    span` too[^n].
>
> - See [the book](a.md "Its title"), [help] or ![a ~~red~~ cat][].

| Name | Use `a \\| b` |
|------|:--|
| Name | Press <kbd>Enter</kbd> or <a href="b" title="Go on">this</a> |

<div align="center">
  Some <b>HTML</b>
  text
</div>

<img src="c.png">
A caption

    indented code

[^n]: A note.

[help]: b.md "Kept title"
[a ~~red~~ cat]: c.png
"""


def rendered(text):
    options = Options.CMARK_OPT_UNSAFE | Options.CMARK_OPT_FOOTNOTES
    page = cmarkgfm.markdown_to_html_with_extensions(text, options, ["table", "strikethrough"])
    return lxml.html.fragment_fromstring(page, create_parent="div")


def shape(text):
    return Counter(
        (e.tag, *(up.tag for up in e.iterancestors()), e.get("href"), e.get("src"))
        + ((e.text,) if e.tag in ("code", "kbd") else ())
        for e in rendered(text).iter("*")
    )


def test_only_text_changes():
    page = expected = (DATA / "users/documents/page.md").read_text()
    for text in (
        *("# Delete a project", "Open the **project settings** and read [the documentation]"),
        *("Select the *source file*", "Run", "Name", "Description", "File | The current file"),
    ):
        expected = expected.replace(text, text.upper())
    assert translated("markdown", page, upper) == expected
    assert translated("markdown", (DATA / "users/documents/inline.md").read_text(), upper) == (
        "PAUL READS **THE BOOK** TODAY.\nPAUL READS [THE BOOK](https://example.org/book) TODAY.\n"
        "![THE TABLE](table.png)\n"
    )


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("> Ask Mr.\n> Smith for\nit.\n> Then go.", ["Ask Mr. Smith for it.</>Then go."]),
        ("a  \nb \\* &amp; <http://a.b> http://a.b/c_d_.", ["a</>b * & <X> <X>_."]),
        ("+++\ntitle = 'a'\n+++\n\n~~~\nb\n~~~\n$$\nc\n$$\n[d]: e 'f'", []),
        ("---\n\nNo front matter\n\n---", ["No front matter"]),
        ("- [x] Pay $5 or $6 for $a_b$ :smile:", ["</>Pay $5 or $6 for <X> <X>"]),
        ("> [!NOTE]\n> Read it[^1].", ["</>Read it<.>."]),
        ("## Set up {#set-up}", ["Set up</>"]),
        (":::tip\nSave {{ a_b | c }}\n:::\n{% include a %}", ["Save <X>"]),
        ('!!! note\n    Save it\n\n!!! tip "A tip"\n    Go', ["Save it", "A tip", "Go"]),
        ("Term\n: Its sense", ["Term", "Its sense"]),
        ('<div translate="no">\n\nKept *too*\n\n</div>\n\nNot kept', ["Not kept"]),
        ("The <code> tag\n\nMore", ["The</>", "More"]),
        ("[Home](a) | [Help](b)", ["</>Home</>|</>Help</>"]),
        ("[![Build](a.svg 'State')](b)", ["Build", "State"]),
        ("***Both*** and a_b_c", ["<(><(>Both<)><)> and a_b_c"]),
    ],
)
def test_what_is_translated(page, expected):
    assert sources("markdown", page) == expected


@pytest.mark.parametrize("translator", [upper, backwards, hostile])
def test_a_translation_cannot_change_the_structure(translator):
    document, tally = opened("markdown", RICH)
    filled = filled_with(
        document, [translator(segment.content) for segment in segments_of(document)]
    )
    assert shape(filled) == shape(RICH)
    assert not tally.counts
    assert filled.endswith('[help]: b.md "Kept title"\n[a ~~red~~ cat]: c.png\n')


def test_titles_and_alt_texts_are_translated_and_stay_text():
    root = rendered(translated("markdown", RICH, hostile))
    assert root.find(".//a[@href='a.md']").get("title") == f"{HOSTILE} Its title"
    assert root.find(".//a[@href='b']").get("title") == f"{HOSTILE} Go on"
    assert root.find(".//img").get("alt") == f"{HOSTILE} a red cat"
    assert root.findtext(".//td") == f"{HOSTILE} Name"


@pytest.mark.parametrize("setting", ["{}", "- {}", "## {}", "|{}|b|\n|-|-|", "[{}](b)", "*{}*"])
def test_any_text_is_read_back_as_that_text(setting):
    pieces = [*"*_`[]()<>#|\\!~-+=:.& ", "1", "1.", "a", "ä", "&amp;", "---", "<b>", "```"]
    chance, page = random.Random(1), setting.format("x")
    document, _ = opened("markdown", page)
    for _ in range(60):
        text = " ".join("".join(chance.choices(pieces, k=chance.randint(1, 6))).split()) or "y"
        contents = [
            content_of(text if p == "x" else p for p in s.content) for s in segments_of(document)
        ]
        filled = filled_with(document, contents)
        assert shape(filled) == shape(page), filled
        assert rendered(filled).text_content() == rendered(page).text_content().replace("x", text)


def test_nothing_is_escaped_without_need():
    text = "2 * 3 < 7 & a_b [1], no. 4. #5!"
    assert translated("markdown", "a", saying(text)) == text
    assert translated("markdown", "## 1. a \\$", upper) == "## 1. A \\$"
    assert translated("markdown", "a", saying("1. Mai")) == "1\\. Mai"


def test_emphasis_holds_wherever_it_lands():
    document, _ = opened("markdown", "a _b_")
    _, opening, _, closing = segments_of(document)[0].content
    assert filled_with(document, [("x", opening, " y ", closing, "z")]) == "x _y_ z"
    assert filled_with(document, [("这", opening, "本", closing, "书")]) == "这<em>本</em>书"


def test_a_translation_that_cannot_be_written_is_counted():
    document, tally = opened("markdown", "a <!-- b --> c")
    assert filled_with(document, [(segments_of(document)[0].content[1], "x")]) == "a <!-- b --> c"
    assert list(tally.counts) == ["translations that would change the structure, not used"]


def test_however_it_is_saved():
    for save in saved_variously():
        assert translated("markdown", save(RICH), copy) == save(RICH)
        expected = save(translated("markdown", RICH, backwards))
        assert translated("markdown", save(RICH), backwards) == expected
