"""Confidence and doubts in a filled catalogue. The samples are model-written."""

import polib
import pytest
from lxml import etree
from test_po_files import compiled, header
from test_review import EXACT, MADE, NEAR, attributes, fill, opened
from test_xliff import SAMPLES, pairs, texts, unit, version_1, version_2

from converters.documents.segment import plain

SURE = EXACT._replace(confidence=1.0)
LIKELY = NEAR._replace(confidence=0.999)
UNSURE = MADE._replace(confidence=0.314, doubts=("dropped: a", "unknown: <b>&"))
SAID = "machine-made, confidence 31%, dropped: a, unknown: <b>&"
MTC = "urn:oasis:names:tc:xliff:matches:2.0"
AWKWARD = "a\n#, x\r\0\x1b\x85\u2028\ud800\uffff ]]> --> </note>; form 1 kept 表 ő "


def names(element):
    return " ".join(etree.QName(child).localname for child in element)


def test_version_1_has_an_alternative_with_the_quality():
    theirs = '<alt-trans origin="x" match-quality="70"><target>old</target></alt-trans>'
    once = fill(version_1(unit("a"), unit("a", theirs), unit("a")), SURE, LIKELY, UNSURE)
    found = [(own["origin"], own["match-quality"]) for own in attributes(once, "alt-trans")]
    assert found == [
        ("moses-syntax", "100"),
        ("x", "70"),
        *(("moses-syntax", q) for q in ("99", "31")),
    ]
    assert texts(once, ".//{*}alt-trans") == ["exact", "old", "near", "made"]
    assert texts(once, ".//{*}note")[-1] == SAID
    assert names(etree.fromstring(once)[0][0][0]) == "source target note alt-trans"
    confirmed = once.replace(b"needs-review-translation", b"translated")
    assert pairs(confirmed.replace(b">made<", b">mine<", 1))[2:] == [("a", "mine")]


def test_version_2_has_a_match_for_each_segment():
    once = fill(version_2('a<ph id="s1"/>', "b", "c"), LIKELY, MADE, UNSURE)
    ours = {"origin": "moses-syntax"}
    assert attributes(once, "match") == [
        ours | {"ref": "#s4", "type": "tm", "matchQuality": "99", "similarity": "87"},
        ours | {"ref": "#s3", "type": "mt", "matchQuality": "31"},
    ]
    assert [own.get("id") for own in attributes(once, "segment")] == ["s4", None, "s3"]
    assert names(etree.fromstring(once)[0][0]) == "matches notes segment segment segment"
    assert texts(once, f".//{{{MTC}}}match/*") == ["a", "near", "c", "made"]
    assert attributes(fill(once, MADE, MADE, MADE, redo=True), "matches") == []
    again = fill(
        once.replace(b">made</target></segment></unit", b"></target></segment></unit"), SURE
    )
    assert [own["matchQuality"] for own in attributes(again, "match")] == ["99", "100"]


def test_another_tool_s_matches_stay_in_the_one_list():
    theirs = '<m:match ref="#x"><source>a</source><target>b</target></m:match>'
    empty = version_2("a", start=f'<m:matches xmlns:m="{MTC}">{theirs}</m:matches>')
    twice = fill(fill(empty, LIKELY), UNSURE, redo=True)
    assert twice == fill(empty, UNSURE) and theirs.encode() in twice
    assert names(etree.fromstring(twice)[0][0][0]) == "match match"


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.*xl*f")), ids=lambda path: path.name)
def test_a_second_fill_replaces_all_and_nothing_is_learnt(path):
    def redone(data, answer):
        document = opened(data, True)
        answers = [
            answer._replace(content=(*s.content, answer.content[0])) for s in document.sources
        ]
        return document.encoded(document.answered(answers), "a")

    data = path.read_bytes()
    once = redone(data, UNSURE)
    assert any(SAID in note for note in texts(once, ".//{*}note"))
    assert once.count(b'uality="31"') == len(opened(data, True).gaps)
    assert redone(once, UNSURE) == once
    assert redone(once, LIKELY) == redone(data, LIKELY)
    assert b"31%" not in (last := redone(once, MADE)) and b'uality="31"' not in last
    assert pairs(once) == pairs(redone(data, MADE))
    assert [plain(s.content) for s in opened(once, True).sources] == [
        plain(s.content) for s in opened(data, True).sources
    ]


@pytest.mark.parametrize("marks", ['mq:status="NotStarted"', 'xmlns:m="m" m:confirmed="0"'])
def test_a_vendor_s_unit_has_a_note_only_while_there_is_more_to_say(marks):
    empty = version_1(unit("a", "\n ", marks))
    once = fill(empty, UNSURE)
    assert texts(once, ".//{*}note") == [SAID]
    assert fill(once, MADE, redo=True) == fill(empty, MADE)


@pytest.mark.parametrize("charset", ["UTF-8", "ISO-8859-1", "SHIFT_JIS", "KOI8-R"])
@pytest.mark.parametrize("end", ["\\", "¥", "表"])
def test_no_doubt_breaks_a_file(charset, end):
    answer = MADE._replace(doubts=(AWKWARD + end,))
    po = header().replace("UTF-8", charset) + 'msgid "a"\nmsgstr ""\n'
    assert charset in po
    document = opened(po)
    text = document.encoded(document.answered([answer]), "a").decode(charset)
    (entry,) = polib.pofile(text)
    assert (entry.msgstr, entry.flags, entry.tcomment.count("\n")) == ("made", ["fuzzy"], 0)
    assert not entry.tcomment.endswith("\\")
    if charset == "UTF-8":
        assert [compiled(text, *flag).gettext("a") for flag in ((), ("-f",))] == ["a", "made"]
    for xliff in version_1(unit("a")), version_2("a"):
        document = opened(f'<?xml version="1.0" encoding="{charset}"?>'.encode() + xliff)
        (note,) = texts(document.encoded(document.answered([answer]), "a"), ".//{*}note")
        assert "</note>, form 1 kept 表 ő" in note
