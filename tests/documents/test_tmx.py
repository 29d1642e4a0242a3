"""TMX and TBX, and the guards of the XML reader under them. The sample texts are model-written."""

import tracemalloc
from itertools import chain, repeat

import pytest
from support.helpers import DATA

from converters.documents.segment import Kind, plain
from converters.errors import InputError, Tally
from converters.io.xml_stream import entries, root_of
from converters.languages import Direction, Language
from converters.memories.tbx import read_tbx
from converters.memories.tmx import read_tmx

EN_DE = Direction(Language("en"), Language("de"))
USERS = DATA / "users"


def unit(en, de="b", attributes="", properties=""):
    variants = f'<tuv xml:lang="en"><seg>{en}</seg></tuv><tuv xml:lang="de"><seg>{de}</seg></tuv>'
    return f"<tu {attributes}>{properties}{variants}</tu>"


def tmx(en, de="b", start="", **more):
    return f"{start}\n<tmx><body>{unit(en, de, **more)}</body></tmx>"


def units(data, tally=None, encoding="utf-8", step=1 << 20):
    data = data.encode() if isinstance(data, str) else data
    blocks = (data[k : k + step] for k in range(0, len(data), step))
    return list(read_tmx(blocks, "a", encoding, tally or Tally()))


def pairs(*args, **kwargs):
    return [(texts["en"].text, texts["de"].text) for _, texts in units(*args, **kwargs)]


def enclosed(segment):
    """The text inside each pair of codes, by their key."""
    found, unclosed = {}, set()
    for part in segment.content:
        if isinstance(part, str):
            found |= {key: found.get(key, "") + part for key in unclosed}
        elif part.kind in (Kind.OPENING, Kind.CLOSING):
            unclosed ^= {part.key}
    assert not unclosed
    return found


def test_inline_codes_become_tags_that_agree_on_both_sides():
    bold, name = '<bpt i="1">{\\b </bpt>%s<ept i="1">}</ept>', '<ph x="2">&lt;name&gt;</ph>'
    ((en, de),) = pairs(tmx(f"{bold % 'Hi'} {name}", f"{name} {bold % 'Hi'}"))
    assert en.split() == de.split()[::-1]
    assert [word.count("<") for word in en.split()] == [2, 1]
    assert "name" not in en and "\\b" not in en


def test_codes_pair_across_languages_by_x_and_within_one_by_i():
    crossed, hyphen = units((USERS / "xliff/codes.tmx").read_bytes(), tally := Tally())
    en, de = (enclosed(crossed.texts[language]) for language in ("en", "de"))
    assert {en[key]: de[key] for key in en} == {"Anna": "Anna", "it": "Es"}
    before, point, after = hyphen.texts["de"].content
    assert (before, point.kind, after) == ("Die Ehe", Kind.POINT, "frau wartet.")
    assert tally.counts == {"machine translations, skipped": 1}


def test_codes_without_x_pair_by_their_native_tags():
    def tag(number, name, text):
        return f'<bpt i="{number}">&lt;{name}></bpt>{text}<ept i="{number}">&lt;/{name}></ept>'

    (found,) = units(tmx(tag(1, "b", "A") + tag(2, "i", "B"), tag(1, "i", "b") + tag(2, "b", "a")))
    en, de = map(enclosed, found.texts.values())
    assert {en[key]: de[key] for key in en} == {"A": "a", "B": "b"}


def test_a_bare_code_has_one_kind_in_all_languages():
    (found,) = units(tmx('<ph x="1"/> files', '<ph x="1"/>个文件'))
    assert [segment.content[0].kind for segment in found.texts.values()] == [Kind.PLACEHOLDER] * 2


def test_equal_codes_stay_equal():
    (found,) = units(tmx("a <ph>{0}</ph> " * 4000))
    codes = found.texts["en"].content[1::2]
    assert (len(codes), len(set(codes)), codes[0].kind) == (4000, 1, Kind.PLACEHOLDER)


@pytest.mark.parametrize(
    ("attributes", "properties", "is_read"),
    [
        ('creationid="MT!"', "", False),
        ('creationid="anna" changeid="MT!"', "", False),
        ('creationid="DeepL"', "", False),
        ("", '<prop type="x-Origin">NMT</prop>', False),
        ("", '<prop type="x-ConfirmationLevel">RejectedTranslation</prop>', False),
        ("", '<prop type="x-ConfirmationLevel">Draft</prop>', False),
        ('creationid="MT!" changeid="anna"', "", True),
        ('creationid="MT"', '<prop type="x-Origin">TM</prop>', True),
    ],
)
def test_only_the_work_of_people_is_read(attributes, properties, is_read):
    found = pairs(tmx("a", attributes=attributes, properties=properties), tally := Tally())
    assert (found, tally.counts.total()) == ([("a", "b")] * is_read, not is_read)


def test_one_machine_made_language_leaves_the_others():
    french = '<tuv xml:lang="fr" creationid="MT!"><seg>c</seg></tuv>'
    (found,) = units(tmx("a", properties=french), tally := Tally())
    assert (list(found.texts), tally.counts.total()) == (["en", "de"], 1)


@pytest.mark.parametrize("step", [1, 1 << 20])
def test_what_xml_forbids_is_mended(step):
    start = '<!DOCTYPE tmx SYSTEM "t.dtd" [<!ENTITY co "Co">]>' + " " * 1000
    found = pairs(tmx("a&#x1E;b\x0bc&nbsp;&co;", start=start), tally := Tally(), step=step)
    assert found == [("a      b c\xa0Co", "b")]
    assert tally.counts.total() == 3


@pytest.mark.parametrize(
    ("declared", "saved", "option"),
    [
        ("ISO-8859-1", "latin-1", "utf-8"),
        ("windows-1252", "cp1252", "koi8-r"),
        ("GB18030", "gb18030", "utf-8"),
        (None, "utf-16-be", "utf-8"),
        (None, "utf-32", "utf-8"),
        (None, "cp850", "cp850"),
        ("UTF-8", "latin-1", "latin-1"),
        ("UTF-8", "utf-16", "utf-8"),
        ("UTF-8", "utf-16-le", "utf-8"),
        ("UTF-16", "utf-8", "utf-8"),
        ("ISO-8859-1", "utf-8-sig", "utf-8"),
    ],
)
def test_encodings(declared, saved, option):
    start = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
    data = tmx("é\x01", start=start).lstrip().encode(saved)
    assert pairs(data, encoding=option, step=7) == [("é ", "b")]
    assert root_of(data) == "tmx"


def test_harmless_slips_are_let_through():
    text = "\n" + tmx("a", start='<?xml version="1.1"?>', attributes='undeclared:x="1"')
    assert pairs(text) == [("a", "b")]


@pytest.mark.parametrize(
    ("start", "root"),
    [
        ('<?xml version="1.0"?><!-- <a> --><!DOCTYPE x [<!ENTITY e "]><b>">]> <x:xliff', "xliff"),
        ("Some text <tmx>", None),
        ("<3 you", None),
        ("<!--" * 1000, None),
        ("", None),
    ],
)
def test_the_root_is_found(start, root):
    assert root_of(start.encode()) == root


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            tmx("&e;", start='<!DOCTYPE tmx [<!ENTITY e SYSTEM "secret">]>'),
            ":1: the entity e leads",
        ),
        (tmx("a", start='<!DOCTYPE tmx [<!ENTITY % e SYSTEM "secret"> %e;]>'), "leads outside"),
        (tmx("&b;", start='<!DOCTYPE tmx [<!ENTITY a "a"><!ENTITY b "&a;&a;">]>'), "a little text"),
        (tmx("&a;" * 9000, start=f'<!DOCTYPE tmx [<!ENTITY a "{"a" * 999}">]>'), "amplification"),
        (tmx("a")[:-9], ":2: broken XML"),
        (tmx("a & b"), ":2: broken XML"),
        (tmx("&nbsp;"), ":2: broken XML.*nbsp"),
        ("<tmx>" + "<x:a/>" * 200 + "<tu></tmx>", ":1: broken XML"),
        ("", ":1: broken XML"),
        (tmx("<hi>" * 300), "nested over"),
        (tmx("é").encode("latin-1"), ":2: it cannot be read as utf-8"),
        (tmx("a", start='<?xml version="1.0" encoding="zlib"?>'), "cannot be read as zlib"),
        (tmx("<hi>", start="\n" * 70_000), ":70002: broken XML"),
        (tmx("é", start="\n" * 70_000).encode("latin-1"), ":70002: it cannot be read"),
        (tmx("a" * 1_000_001), ":2: a segment has over 1,000,000 characters"),
    ],
    ids=lambda value: "" if len(value) > 50 else None,
)
def test_faults_are_named(tmp_path, monkeypatch, content, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "secret").write_text("secret")
    with pytest.raises(InputError, match=message):
        units(content)


def test_no_dtd_is_read(tmp_path):
    (tmp_path / "t.dtd").write_text('<!ENTITY e "secret">')
    text = tmx("a&e;", start=f'<!DOCTYPE tmx SYSTEM "{tmp_path / "t.dtd"}">')
    assert pairs(text) == [("a", "b")]


def test_lines_are_right_in_a_long_file():
    text = "<tmx>" + "\n" * 70_000 + "<tu/><!-- <tu>\n --><tu>\n\n</tu></tmx>"
    assert [found.line for found in units(text)] == [70_001, 70_002]


@pytest.mark.parametrize(
    ("start", "filling", "message"),
    [
        (b"<tmx><tu><tuv><seg>", b"word", ":1: this entry has over 8,000,000 bytes"),
        (b"<tmx><tu><tuv><seg>", b"<x/>", "200,000 tags"),
        (b"<!-- ", b"word", "over 8,000,000 bytes without an entry"),
    ],
)
def test_a_huge_entry_is_refused_before_it_is_read(start, filling, message):
    blocks = chain([start], repeat(filling * 250_000, 1000))
    with pytest.raises(InputError, match=message):
        list(read_tmx(blocks, "a", "utf-8", Tally()))
    assert sum(1 for _ in blocks) > 990


def test_a_tmx_file_is_streamed():
    def blocks():
        return chain([b"<tmx><body>"], repeat(block, 100), [b"</body></tmx>"])

    block = unit("word " * 1000).encode() * 20
    tracemalloc.start()
    count = sum(1 for _ in read_tmx(blocks(), "a", "utf-8", Tally()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2000
    assert peak < len(block) * 100 / 2
    # Python does not see the memory of libxml2, so its tree is counted.
    found = entries(blocks(), "a", "utf-8", ["tu"], Tally())
    assert max(len(entry.element.getparent()) for entry in found) < 20


def terms(data, direction=EN_DE):
    found = read_tbx([data], "a", "utf-8", Tally(), direction)
    return [(plain(texts["en"].content), plain(texts["de"].content)) for _, texts in found]


def concept(en, de, more=""):
    sides = f'<langSet xml:lang="en">{en}</langSet><langSet xml:lang="de">{de}</langSet>'
    return f"<martif><termEntry>{more}{sides}</termEntry></martif>".encode()


def term(text, more=""):
    return f"<tig><term>{text}</term>{more}</tig>"


@pytest.mark.parametrize(
    ("file", "right"),
    [
        ("status", [("table", "Tresen")]),
        ("forbidden", [("table", "Tresen"), ("cook", "Smutje")]),
        ("weblate", []),
    ],
)
def test_a_banned_term_is_never_given(file, right):
    assert terms((USERS / f"terms/{file}.tbx").read_bytes()) == right


@pytest.mark.parametrize(
    "status",
    [
        '<termNote type="normativeAuthorization">supersededTerm</termNote>',
        '<termNote type="usageStatus">Not Recommended</termNote>',
        '<termNote type="forbidden">true</termNote>',
        '<descripGrp><descrip type="Verwendung">verboten</descrip></descripGrp>',
        "<termStatus>obsolete</termStatus>",
    ],
)
def test_each_dialect_bans(status):
    assert terms(concept(term("a"), term("x", status) + term("b"))) == [("a", "b")]
    assert terms(concept(term("a"), status + term("x"))) == []
    assert terms(concept(term("a"), term("x"), status)) == []


@pytest.mark.parametrize(
    "remark",
    [
        '<termNote type="forbidden">false</termNote>',
        '<descrip type="definition">Forbidden</descrip>',
        '<termNote type="usageNote">It replaces an obsolete word</termNote>',
    ],
)
def test_a_remark_bans_nothing(remark):
    assert terms(concept(term("obsolete"), term("b", remark))) == [("obsolete", "b")]


def test_a_deprecated_source_term_leads_to_the_preferred_translation():
    status = '<termNote type="administrativeStatus">%sTerm-admn-sts</termNote>'
    english = term("old", status % "deprecated") + term("new")
    data = concept(english, term("auch", status % "admitted") + term("gut", status % "preferred"))
    assert terms(data) == [("new", "gut"), ("old", "gut"), ("new", "auch")]
    assert terms(data, Direction(*reversed(EN_DE))) == [("new", "gut"), ("new", "auch")]
