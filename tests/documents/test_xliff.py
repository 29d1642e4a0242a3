"""Reading and filling XLIFF. Filled files are checked with lxml. The samples are model-written."""

import random
import re

import pytest
from lxml import etree
from support.documents import filled_with, segments_of
from support.helpers import DATA

from converters.documents.document import Reading
from converters.documents.segment import Code, Kind
from converters.documents.xliff import read_xliff, xliff_document
from converters.errors import InputError, Tally
from converters.languages import Direction, Language

EN_DE = Direction(Language("en"), Language("de"))
SAMPLES = DATA / "users" / "xliff"
REVIEW = 'state-qualifier="mt-suggestion" state="needs-review-translation"'
NOTE = '<note from="moses-syntax" annotates="target">machine-made</note>'
SHOWN = {Kind.OPENING: "(", Kind.CLOSING: ")", Kind.PLACEHOLDER: "#", Kind.POINT: "^"}


def sample(name):
    return (SAMPLES / name).read_bytes()


def version_1(*units, languages='source-language="en" target-language="de"'):
    names = 'xmlns="urn:oasis:names:tc:xliff:document:1.2" xmlns:sdl="sdl" xmlns:mq="MQXliff"'
    return f"<xliff {names}><file {languages}><body>{''.join(units)}</body></file></xliff>".encode()


def unit(source, rest="", attributes=""):
    return f"<trans-unit {attributes}><source>{source}</source>{rest}</trans-unit>"


def version_2(*sources, attributes="", start=""):
    segments = "".join(f"<segment><source>{source}</source></segment>" for source in sources)
    body = f"<file><unit {attributes}>{start}{segments}</unit></file>"
    return f'<xliff srcLang="en" trgLang="de">{body}</xliff>'.encode()


def shown(content):
    return "".join(p if isinstance(p, str) else SHOWN.get(p.kind, "|") for p in content)


def segments(data, direction=EN_DE):
    return [gap.segment for gap in xliff_document(data, Reading("a", direction)).gaps]


def sources(data):
    return [shown(segment.content) for segment in segments(data)]


def shout(content):
    return tuple(part.upper() if isinstance(part, str) else part for part in content)


def filled(data, translate=shout, tally=None, direction=EN_DE):
    document = xliff_document(data, Reading("a", direction, tally=tally or Tally()))
    text = filled_with(document, [translate(segment.content) for segment in segments_of(document)])
    return document.encoded(text, "a")


def texts(data, path=".//{*}target"):
    return ["".join(found.itertext()) for found in etree.fromstring(data).iterfind(path)]


def pairs(data, tally=None):
    found = read_xliff([data], "a", "utf-8", tally or Tally())
    return [tuple(shown(side.content) for side in sides.values()) for _, sides in found]


def test_codes_as_okapi_and_angular_write_them():
    assert sources(sample("okapi.xlf")) == [
        "|Paul sells the table.|",
        "Anna has read (the book).",
        "Anna has (read) the book.",
        "Anna has read (the book).",
        "Paul sells #.",
        "|Paul sells the table.|",
        "Anna has read (the book).",
        "Paul sells the table.",
    ]
    plural, _, *tagged = sources(sample("angular.xlf"))
    assert plural.endswith("other {Paul sells # books}}")
    assert tagged == ["The cook has (sold) (the table).", "Anna has read (the book)."]


@pytest.mark.parametrize(
    ("source", "right"),
    [
        ('<x id="INTERPOLATION"/>s wait', "#s wait"),
        ('<x id="TABLE" equiv-text="{{ table }}"/> waits', "# waits"),
        ('<x id="1"/> sells <x id="2"/>.', "# sells #."),
        ('<x id="1"/><x id="2"/>He waits. <x id="3"/>', "||He waits. |"),
        ('<g id="1"><x id="2"/>He</g> waits<x id="3"/> here', "(^He) waits^ here"),
        ('<ph id="1">%s</ph>px', "#px"),
        ('<x id="1" xid="lockTU_1"/>s wait', "#s wait"),
        ('a<x id="1" ctype="lb"/>b<ph id="2">&lt;br/></ph>c<x id="LINE_BREAK"/>d', "a|b|c|d"),
        ('a <x id="START_BLOCK_IF"/>b<x id="CLOSE_BLOCK_IF"/> c', "a |b| c"),
        ('a <bpt id="1">&lt;li></bpt>b<ept id="1">&lt;/li></ept> c', "a |b| c"),
        ('a <ph id="1">&lt;img src="a"></ph> <ph id="2">&lt;name></ph> b', "a # # b"),
        ('a <ph id="1">&lt;run1></ph>b<ph id="2">&lt;/run1></ph> c', "a (b) c"),
        ('a <x id="1" ctype="bold"/>b<x id="2" ctype="bold"/> c', "a (b) c"),
        ('a <x id="1" equiv-text="&lt;em>"/>b<x id="2" equiv-text="&lt;/em>"/> c', "a (b) c"),
        ('a <ph id="1">&lt;mq:rxt val="&amp;lt;br&amp;gt;" /></ph> b', "a | b"),
        ('a <bpt id="1">{}</bpt>b<ept id="2">{}</ept> c', "a (b) c"),
        ('a <x id="1" ctype="x-bookmark"/> <g id="2"/> b', "a ^ ^ b"),
        ('a <mrk mtype="term">b</mrk> <mrk mtype="x-sdl-comment">c</mrk>', "a (b) c"),
        ("a\n   b  c&#13;d", "a b  c\rd"),
        ("a&#10;b", "a\nb"),
    ],
)
def test_codes_are_typed_by_what_they_are(source, right):
    (segment,) = segments(version_1(unit(source)))
    assert shown(segment.content) == right
    codes = [part for part in segment.content if isinstance(part, Code)]
    assert all(code.markup and code.text in source for code in codes)
    assert [c.key for c in codes if c.kind is Kind.OPENING] == [
        c.key for c in codes if c.kind is Kind.CLOSING
    ]


def test_a_half_of_a_pair_may_stand_alone():
    assert sources(version_1(unit('a <it id="1" pos="open">&lt;b></it>b'))) == ["a (b"]


def test_version_2_protects_frees_and_orders():
    found = segments(sample("v2.xlf"))
    assert [shown(segment.content) for segment in found[:3]] == [
        "The cook has (sold) # today.",
        "Paul sells #.",
        "# (sells the table)^",
    ]
    crossed, ordered = ([p for p in s.content if isinstance(p, Code)] for s in found[-2:])
    assert [code.key for code in crossed[:2]] == [code.key for code in crossed[2:]]
    assert [code.ordered for code in crossed + ordered] == [False] * 4 + [True] * 4
    assert texts(filled(sample("v2.xlf")))[1:7] == [
        "PAUL SELLS the table.",
        "Paul SELLS THE TABLE.",
        "PAUL  SELLS THE TABLE.",
        "THE COOK WAITS.",
        "THE CHILD WAITS.",
        "Der Lehrer wartet.",
    ]


@pytest.mark.parametrize(
    ("written", "right"),
    [
        (['a <sm id="m" translate="no"/>b', "c", 'd<em startRef="m"/> e'], ["A b", "c", "d E"]),
        (['<pc id="1">a <sm id="m" translate="no"/>b</pc> c<em startRef="m"/> d'], ["A b c D"]),
        (['<sm id="m" translate="no"/>a <pc id="1">b<em startRef="m"/> c</pc> d'], ["a b C D"]),
        (['a <mrk translate="no">b &amp; <mrk translate="yes">c</mrk> d</mrk>'], ["A b & C d"]),
    ],
)
def test_protection_crosses_segments_and_tags(written, right):
    assert texts(filled(version_2(*written))) == right


def test_original_data_tells_a_code():
    data = '<originalData><data id="d">&lt;br/></data></originalData>'
    assert sources(version_2('a <ph id="1" dataRef="d"/> b', start=data)) == ["a | b"]


def test_translate_is_inherited_and_overridden():
    units = unit("a"), unit("b", attributes='translate="yes"')
    data = version_1('<group translate="no"><group>', *units, "</group></group>", unit("c"))
    assert texts(filled(data, tally=(tally := Tally()))) == ["B", "C"]
    assert tally.counts.total() == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_filling_version_1_changes_no_other_byte(encoding, newline):
    source = "<source>Prés <g  id='1'>here</g> &amp; <x id='2' /><ph id='3'>&lt;e&gt;</ph></source>"
    target = "PRÉS <g  id='1'>HERE</g> &amp; <x id='2' /><ph id='3'>&lt;e&gt;</ph></target>"

    def file(missing, empty):
        body = version_1(
            "<!-- <trans-unit> 😀 --><?a <b> ?>\n",
            unit("<![CDATA[<a>]]>\x0b", "<target>b</target>"),
            f"<trans-unit>\n  {source}{missing}<note/></trans-unit>",
            f"<trans-unit>{source}{empty}</trans-unit>",
        )
        start = '<!DOCTYPE xliff [<!-- it\'s <a> --><!ENTITY e "]>">]>\n'
        return (start + body.decode()).replace("\n", newline).encode(encoding)

    assert filled(file("", "<target state='new' a='>' />")) == file(
        f"\n  <target {REVIEW}>{target}\n  {NOTE}", f"<target a='>' {REVIEW}>{target}{NOTE}"
    )


def test_filling_version_2_names_the_target_language():
    done = "<x:segment><x:source>a</x:source><x:target>b</x:target></x:segment>"
    empty = '<x:segment state="initial"><x:source>u</x:source></x:segment>'
    body = f"<x:file><x:unit>{done}{empty}</x:unit><x:unit>{empty}</x:unit></x:file>"
    root = etree.fromstring(filled(f'<x:xliff xmlns:x="x" srcLang="en">{body}</x:xliff>'.encode()))
    assert root.get("trgLang") == "de"
    review = {"state": "translated", "subState": "mt:needs-review"}
    assert [(s.attrib, s.findtext("{x}target")) for s in root.iter("{x}segment")] == [
        ({}, "b"),
        (review, "U"),
        (review, "U"),
    ]


def test_a_translation_stays_text_in_any_encoding():
    data = b'<?xml version="1.0" encoding="ISO-8859-1"?>' + version_1(unit("a"))
    assert texts(filled(data, lambda _: ("<b> & ]]> ő\x01",))) == ["<b> & ]]> ő "]


def test_tags_nest_in_any_order_of_the_codes():
    source = '<g id="1">a <mrk mtype="term">b</mrk></g> <bx id="2"/>c<ex id="2"/> <x id="3"/>'
    document = xliff_document(version_1(unit(source)), Reading("a"))
    (gap,), rng = document.gaps, random.Random(0)
    for _ in range(50):
        parts = rng.sample(gap.segment.content, len(gap.segment.content))
        (edit,) = gap.fill(tuple(parts))
        tags = sorted(element.tag for element in etree.fromstring("<target>" + edit.text).iter())
        assert tags == ["bx", "ex", "g", "mrk", "target", "x"]


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.glob("*.*xl*f")))
def test_a_fill_is_not_learnt_and_not_done_twice(name):
    once = filled(sample(name))
    assert once != sample(name)
    assert texts(once, ".//{*}source") == texts(sample(name), ".//{*}source")
    assert filled(once) == once
    assert set(pairs(once)) <= set(pairs(sample(name)))


def test_segments_are_read_and_filled_one_by_one():
    marks = ".//{*}target/{*}mrk"
    assert pairs(sample("part-filled.sdlxliff")) == [
        ("Paul sells the table.", "Paul verkauft den Tisch.")
    ]
    assert texts(filled(sample("part-filled.sdlxliff")), marks) == [
        "Paul verkauft den Tisch.",
        "ANNA READS THE BOOK.",
    ]
    assert texts(filled(sample("segments.sdlxliff")), marks) == [
        "PAUL HAS SOLD:",
        "THE TABLE;",
        "THE BOOK",
    ]


@pytest.mark.parametrize("target", ["", "<target/>", '<target state="new">a a b</target>'])
def test_a_target_is_made_with_the_segments_of_its_source(target):
    def frame(*words):
        a, b, c = (f'<mrk mtype="seg" mid="{k}">{word}</mrk>' for k, word in enumerate(words))
        return f'<x id="1"/><g id="2">{a} {b}</g> {c}'

    def file(target):
        source = f"<seg-source>{frame('a', 'a', 'b')}</seg-source>{target}"
        return version_1(unit("a a b", source + '<sdl:seg-defs><sdl:seg id="2" locked="true"/>'))

    note = NOTE.replace("machine-made", "segment 1 machine-made; segment 2 machine-made")
    before, after = file(target), file(f"<target {REVIEW}>{frame('A', 'A', '')}</target>{note}")
    end = b"</trans-unit>", b"</sdl:seg-defs></trans-unit>"
    assert filled(before.replace(*end)) == after.replace(*end)


def test_a_target_without_segments_is_read_whole_and_kept():
    segmented = '<seg-source><mrk mtype="seg" mid="1">a</mrk> <mrk mtype="seg" mid="2">b</mrk>'
    whole = version_1(unit("a b", f"{segmented}</seg-source><target>c d</target>"))
    assert (pairs(whole), filled(whole)) == ([("a b", "c d")], whole)
    partial = whole.replace(b"c d", b'<mrk mtype="seg" mid="1">c</mrk>')
    assert filled(partial, tally=(tally := Tally())) == partial
    assert tally.counts.total() == 1


def test_trados():
    data = sample("trados.sdlxliff")
    read = [
        ("Anna reads the book.", "Anna liest das Buch."),
        ("The child waits.", "Das Kind wartet."),
    ]
    assert pairs(data, tally := Tally()) == read
    assert tally.counts == {
        "segments without a translation, skipped": 7,
        "rejected translations, skipped": 1,
        "tracked deletions, left out": 1,
    }
    after = filled(data, tally=(tally := Tally()))
    assert pairs(after) == read
    assert tally.counts["locked segments, left as they are"] == 1
    assert after.split(b"\n")[5:8] == data.split(b"\n")[5:8]  # rejected, locked and approved
    segs = etree.fromstring(after).iter("{*}seg")
    ours = [
        seg.get("id") for seg in segs if (seg.get("conf"), seg.get("origin")) == ("Draft", "mt")
    ]
    assert ours == ["1", "2", "4", "8", "9", "10"]


def test_memoq():
    assert pairs(sample("memoq.mqxliff")) == []
    after = filled(sample("memoq.mqxliff"))
    assert texts(after) == ["PAUL SELLS {}THE TABLE{}.", "FALSCH Maschine.", ""]
    statuses = [u.get("{MQXliff}status") for u in etree.fromstring(after).iter("{*}trans-unit")]
    assert statuses == ["MachineTranslated", "MachineTranslated", "NotStarted"]
    change = '<mrk mtype="x-mq-tc" mq:tctype="%s">%s</mrk>'
    target = f"<target>b {change % ('del', 'c')}{change % ('ins', 'd')}</target>"
    assert pairs(version_1(unit("a", target, 'mq:status="Proofread"'))) == [("a", "b d")]
    deleted = version_1(unit("a", f"<target>{change % ('del', 'c')}</target>"))
    assert filled(deleted) == deleted


@pytest.mark.parametrize(
    ("of_unit", "of_target", "is_read"),
    [
        ("", "", True),
        ('approved="no"', 'state="translated"', True),
        ("", 'state="final" state-qualifier="leveraged-mt"', True),
        ("", 'state="translated" state-qualifier="fuzzy-match"', True),
        ('mq:status="ManuallyConfirmed" mq:locked="locked"', "", True),
        ('approved="no"', "", False),
        ('approved="yes"', REVIEW, False),
        ("", 'state="new"', False),
        ("", 'state="needs-adaptation"', False),
        ("", 'state="translated" state-qualifier="leveraged-mt"', False),
        ("", 'state-qualifier="rejected-grammar"', False),
        ("", 'state-qualifier="fuzzy-match"', False),
        ('mq:status="PreTranslated"', "", False),
        ('translate="no"', "", False),
    ],
)
def test_only_finished_work_is_read_and_none_is_replaced(of_unit, of_target, is_read):
    data = version_1(unit("a", f"<target {of_target}>b</target>", of_unit))
    assert pairs(data, tally := Tally()) == [("a", "b")] * is_read
    assert tally.counts.total() == (not is_read)
    assert filled(data) == data


def test_a_new_copy_of_the_source_is_filled_and_no_other():
    assert texts(filled(sample("copied-source.xlf"))) == ["PAUL SELLS THE TABLE."] * 2
    meant = version_1(unit("ok", "<target>ok</target>"))
    assert filled(meant) == meant
    copy = filled(version_1(unit("a", '<target xml:lang="en" state="new">a</target>')))
    assert f'<target {REVIEW} xml:lang="de">A<'.encode() in copy


def test_approval_width_and_carriage_returns():
    after = filled(sample("states.xlf"), tally=(tally := Tally()))
    units = {u.get("id"): u for u in etree.fromstring(after).iter("{*}trans-unit")}
    assert units["4"].get("approved") == "no"
    assert units["13"].findtext("{*}target") == "ANNA HAS READ THE BOOK.\r\nPAUL WAITS."
    assert tally.counts["translations that are longer than their unit allows"] == 1
    assert [s.width for s in segments(sample("states.xlf")) if s.width] == [12]
    assert segments(version_1(unit("a", "", 'maxwidth="9" size-unit="em"')))[0].width is None


@pytest.mark.parametrize(("limit", "count"), [(3, 1), (4, 0)])
def test_a_width_is_for_the_whole_unit(limit, count):
    filled(version_2("ab", "cd", attributes=f'sizeRestriction="{limit}"'), tally=(tally := Tally()))
    assert tally.counts.total() == count


def test_a_wrapped_sentence_is_one_unless_its_space_is_preserved():
    assert sources(sample("wrapped.xlf")) == ["Paul has sold the old table."]
    assert sources(version_1(unit("a\n b", "", 'xml:space="preserve"'))) == ["a\n b"]


def test_context():
    group = '<context-group purpose="%s"><context context-type="%s">%s</context></context-group>'
    place = group % ("location", "sourcefile", "a.c")
    data = version_1(
        unit("a", place, 'resname="menu"'),
        unit("a", place + group % ("match", "x-gettext-msgctxt", "verb")),
        unit("a", '<note from="meaning">noun</note>'),
        unit("a", place),
    )
    assert [segment.context for segment in segments(data)] == ["menu", "verb", "noun", ""]


def test_a_gettext_header_is_left_alone():
    assert texts(filled(sample("plural-group.xlf")))[0] == ""
    assert [shown(s.content).strip() for s in segments(sample("plural-group.xlf"))] == [
        "Paul sells %d table.",
        "Paul sells %d tables.",
    ]


def test_each_plural_form_has_the_source_for_its_numbers():
    def file(header, *targets):
        texts = zip(["one file", "%d files", "%d files"], targets, strict=True)
        forms = "".join(unit(source, f"<target>{target}</target>") for source, target in texts)
        group = f'<group restype="x-gettext-plurals">{forms}</group>'
        return version_1(header, group, group, languages='target-language="ru"')

    found = segments(file("", "", "b", ""), None)  # the first form also serves 21
    assert [(s.text, s.plural) for s in found] == [("%d files", 1), ("%d files", 0)] * 2
    rule = "Plural-Forms: nplurals=3; plural=n > 1 ? 2 : n;"
    header = unit(rule, "", 'restype="x-gettext-domain-header"')
    right = [("%d files", "a"), ("one file", "b"), ("%d files", "c")]
    assert pairs(file(header, "a", "b", "c")) == right * 2


def test_each_file_is_checked_for_its_languages():
    german, french = (version_1(unit("a")).replace(b'"de"', code) for code in (b'"de"', b'"fr"'))
    both = german.replace(
        b"</xliff>", b"\n" + re.search(rb"<file.*</file>", french)[0] + b"</xliff>"
    )
    with pytest.raises(InputError, match="a:2: this is for en to fr, but the model translates en"):
        filled(both)
    assert sources(german.replace(b'"de"', b'"en"')) == ["a"]  # as templates have it
