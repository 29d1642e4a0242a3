"""HTML, against libxml2's parser. The sample texts are model-written."""

from collections import Counter

import lxml.html
import pytest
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
from support.documents import segments_of
from support.helpers import DATA

from converters.errors import InputError

PAGE = (DATA / "users/documents/page.html").read_text()
RICH = """<!DOCTYPE html><html lang=en><title>Tea &amp; cake</title>
<meta name="description" content='A "fine" shop'><!-- a remark -->
<ul><li>One <b>big <i title=Tip>red</i></b> box<br>
and a lid<li translate="no">Acme <span translate="yes">for you</span><li>Two</ul>
<p>See <img alt="a cat" src="a.png"> and <code title="Run it">ls -l</code> now.
<table><tr><td>Left<td>Right <input placeholder="Your name" value="x"></table></html>"""


def shape(page):
    elements = lxml.html.document_fromstring(page).iter("*")
    return Counter((e.tag, *(up.tag for up in e.iterancestors()), *e.attrib) for e in elements)


def test_only_text_changes():
    expected = PAGE.replace('lang="en"', 'lang="de"').replace("be\nsaved", "be saved")
    for text in (
        *("The file could not be saved in the ", "Open the help", "current folder"),
        *("Delete the file", "Click ", " or press ", "Delete the page"),
    ):
        expected = expected.replace(text, text.upper())
    assert translated("html", PAGE, upper) == expected


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("<p>\n  Paul has sold\n  the table.\n</p>", ["Paul has sold the table."]),
        ("Paul&nbsp;sells &quot;it&quot; &#x26; R&D", ['Paul\xa0sells "it" & R&D']),
        ("<div>One<div>Two</div>Three</div>", ["One", "Two", "Three"]),
        ("A<br>b<wbr>c <img> d <!-- e --> <i class=x></i>f", ["A</>b<.>c <X> d <.> <.>f"]),
        ("<P>Use <CODE>a <b>b</b></CODE> or <svg><text>c</text></svg>", ["Use <X> or <X>"]),
        ("<script>a('<p>b')</script><style>p{}</style><textarea><p>c</textarea>", []),
        ("<p translate=NO>a<p>b<div class='x notranslate'><p title=t>c</div>d", ["b", "d"]),
        ("<dl><dt translate=no>a<dd>b</dl><table><td translate=no>c<td>d", ["b", "d"]),
        ("<div translate=no>a <b translate=yes>b</b> c</div>", ["b"]),
        ("He said <i lang=fr>merci</i> <i lang=en-GB>twice</i>", ["He said <X> <(>twice<)>"]),
        ("Hi {{ a < b }}, {% if a > 1 %}yes{% endif %} <?= $b->c ?>!", ["Hi <X>,</>yes</><X>!"]),
        ('<a title="{{ _("a") }}" href="<%= b %>">Go</a>', ["Go"]),
        ("<a href=a>Home</a> | <a href=b>Help</a>", ["Home</>|</>Help"]),
        ("<b>Save</b> <i>now</i>", ["<(>Save<)> <(>now<)>"]),
        ("a <b>b <i>c</b> d</i> e", ["a <(>b</>c<)> d</>e"]),
        ("<a href=a><h2>Title</h2>Text</a>", ["Title", "Text"]),
        ("<input type=SUBMIT value=Send><input value=kept aria-label='Name'>", ["Send", "Name"]),
        ("<meta name=viewport content=wide><meta property=og:title content=Shop>", ["Shop"]),
        ("<title>a <b> c</title>1 < 2 is true", ["a <b> c", "1 < 2 is true"]),
        ("<![if a]>b</>c<![ d]> &own; e", ["b<.>c<.> <X> e"]),
        ("<p>12 &ndash; 14</p>", []),
    ],
)
def test_what_is_translated(page, expected):
    assert sources("html", page) == expected


def test_an_attribute_is_translated_while_its_tag_moves():
    page = '<p>See <a title="the help">this <img alt="red box"></a> now</p>'
    expected = '<p>now <a title="help the"><img alt="box red"> this</a> See</p>'
    assert translated("html", page, backwards) == expected
    page = "Buy <span translate=no>Acme <i translate=yes>for you</i></span>"
    expected = "<span translate=no>Acme <i translate=yes>you for</i></span> Buy"
    assert translated("html", page, backwards) == expected


@pytest.mark.parametrize("translator", [upper, backwards, hostile])
def test_a_translation_cannot_change_the_structure(translator):
    filled = translated("html", RICH, translator)
    assert shape(filled) == shape(RICH)
    assert "ls -l" in filled
    assert "Acme <span" in filled


def test_a_translation_stays_text():
    root = lxml.html.document_fromstring(translated("html", RICH, hostile))
    assert root.findtext(".//title") == f"{HOSTILE} Tea & cake"
    assert root.find(".//meta").get("content") == f'{HOSTILE} A "fine" shop'
    assert root.find(".//i").get("title") == f"{HOSTILE} Tip"
    assert root.findtext(".//td") == f"{HOSTILE} Left"


def test_entities_keep_their_spelling():
    assert translated("html", "&copy;&nbsp;a b&#10;c", upper) == "&copy;&nbsp;A B&#10;C"


def test_the_language_changes_only_with_the_text():
    page = '<html lang="en" xml:lang="en"><p lang="en-US">a</p><p lang="fr">b</p>'
    assert translated("html", page, copy) == page
    expected = '<html lang="de" xml:lang="de"><p lang="de">A</p><p lang="fr">b</p>'
    assert translated("html", page, upper) == expected


@pytest.mark.parametrize(
    "head",
    [
        b"<!-- <meta charset=koi8-r> --><meta charset='ISO-8859-1'>",
        b'<META http-equiv="Content-Type" content="text/html; charset=windows-1252">',
        b'<?xml version="1.0" encoding="latin1"?>',
    ],
)
def test_the_declared_charset_counts(head):
    assert sources("html", head + b"\x93caf\xe9\x94") == ["“café”"]
    assert translated("html", head + b"a", saying("ü ł")) == head + b"\xfc &#322;"


def test_however_it_is_saved():
    for save in saved_variously():
        assert translated("html", save(RICH), copy) == save(RICH)
        assert translated("html", save(RICH), upper) == save(translated("html", RICH, upper))


def test_broken_pages():
    document, tally = opened("html", "<p>One</p>\nTwo <a href='b>Three")
    assert [segment.text for segment in segments_of(document)] == ["One", "Two"]
    assert list(tally.counts) == ["tags or comments that never end, left with all after"]
    with pytest.raises(InputError, match=r"a:1: .* nested over 100 deep"):
        opened("html", "<b translate=no>a<i translate=yes>b" * 101)
