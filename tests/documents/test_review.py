"""What a filled catalogue tells its reviewer, and redoing drafts. The samples are model-written."""

import shutil
import subprocess

import polib
import pytest
from lxml import etree
from support.helpers import DATA
from test_po_files import FILES, RUSSIAN, compiled, header, learnt
from test_xliff import EN_DE, SAMPLES, pairs, sample, texts, unit, version_1, version_2

from converters.documents.document import Answer, Origin, Reading
from converters.documents.registry import read_document
from converters.errors import Tally
from moses_syntax.runtime.holdings import translations_in

EXACT = Answer(("exact",), Origin.MEMORY, 100)
NEAR = Answer(("near",), Origin.REPAIRED, 87)
MADE = Answer(("made",), Origin.MACHINE, 40)


def opened(data, redo=False, tally=None):
    data = data.encode() if isinstance(data, str) else data
    reading = Reading("a", EN_DE, tally=tally or Tally(), redo_fuzzy=redo)
    return read_document("xliff" if b"<xliff" in data else "po", data, reading)


def fill(data, *answers, redo=False):
    text = opened(data, redo).answered(answers)
    return text if isinstance(data, str) else text.encode()


def attributes(data, name):
    found = etree.fromstring(data).iter(f"{{*}}{name}")
    return [{etree.QName(key).localname: value for key, value in e.items()} for e in found]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (EXACT, "from the memory"),
        (NEAR, "repaired from a match of 87%"),
        (NEAR._replace(match=100), "repaired from a match of 99%"),
        (MADE, "machine-made"),
    ],
)
def test_a_comment_gives_the_origin_and_is_replaced(answer, said):
    start = header() + '#~ msgid "o"\n#~ msgstr ""\n#~ "# O"\n\n# mine\n'
    empty = start + '#. hint\n#: a.c:1\nmsgid "a"\nmsgstr ""\n'
    right = f'{start}# moses-syntax: {said}\n#. hint\n#: a.c:1\n#, fuzzy\nmsgid "a"\n'
    right += f'msgstr "{answer.content[0]}"\n'
    assert fill(empty, answer) == right
    assert fill(fill(empty, NEAR), answer, redo=True) == right
    assert learnt(right) == []


def test_gettext_keeps_what_we_write_as_it_is(tmp_path):
    if not shutil.which("msgmerge"):
        pytest.skip("needs gettext's msgmerge")
    template = header() + '#: a.c:1\nmsgid "a b"\nmsgstr ""\n'
    filled = fill(template, EXACT._replace(content=(' x "1"\n\ny ',)))
    assert filled.endswith('msgstr ""\n" x \\"1\\"\\n"\n"\\n"\n"y "\n')
    assert compiled(filled, "-f").gettext("a b") == ' x "1"\n\ny '
    (tmp_path / "a.po").write_text(filled)
    (tmp_path / "a.pot").write_text(template)
    merged = subprocess.check_output(["msgmerge", "-q", "a.po", "a.pot"], cwd=tmp_path, text=True)
    assert merged.partition("\n\n")[2] == filled.partition("\n\n")[2]


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ((MADE, MADE), "machine-made"),
        ((EXACT, NEAR), "form 0 from the memory; form 1 repaired from a match of 87%"),
        ((EXACT, Answer(())), "form 0 from the memory"),
    ],
)
def test_a_plural_entry_has_one_comment(answers, said):
    (entry,) = polib.pofile(fill(header() + FILES, *answers))
    assert (entry.tcomment, entry.flags) == (f"moses-syntax: {said}", ["fuzzy", "c-format"])


def test_fuzzy_entries_are_counted_or_redone():
    text = (DATA / "users/memory/after-msgmerge.po").read_text()
    document = opened(text, tally=(tally := Tally()))
    assert (len(document.gaps), document.left_alone) == (1, 1)
    assert tally.counts == {"fuzzy entries, left as they are (--redo-fuzzy replaces them)": 1}
    assert opened(text, True, tally := Tally()).left_alone == tally.counts.total() == 0
    found = polib.pofile(fill(text, NEAR, MADE, redo=True))
    assert [(e.msgstr, e.fuzzy, e.previous_msgid) for e in found] == [
        ("near", True, None),
        ("made", True, None),
    ]
    assert fill(text, Answer(()), Answer(()), redo=True) == text


def test_redoing_spares_finished_and_read_only_entries():
    text = header() + '#, fuzzy, read-only\nmsgid "a"\nmsgstr "A"\n\n'
    text += '#, fuzzy\n#~ msgid "o"\n#~ msgstr "O"\n\n' + FILES.replace('""', '"%d"')
    document = opened(text, True)
    assert (document.gaps, document.left_alone) == ([], 3)


def test_redoing_spares_a_form_that_was_finished_until_its_source_changes():
    once = fill(header() + FILES.replace('""', '"mine"', 1), MADE)
    (entry,) = polib.pofile(fill(once, EXACT, redo=True))
    assert entry.msgstr_plural == {0: "mine", 1: "exact"}
    assert entry.tcomment == "moses-syntax: form 0 kept; form 1 from the memory"
    changed = once.replace('msgid "one', '#| msgid "old"\n#| msgid_plural "olds"\nmsgid "one')
    assert fill(changed, MADE, MADE, redo=True) == fill(header() + FILES, MADE, MADE)


@pytest.mark.parametrize(("rule", "count"), [("1; plural=0", 1), (f"3; plural={RUSSIAN}", 3)])
def test_a_redone_entry_has_as_many_forms_as_the_header(rule, count):
    text = header("de", f"nplurals={rule};") + "#, fuzzy\n" + FILES.replace('""', '"old"')
    (entry,) = polib.pofile(fill(text, *[MADE] * count, redo=True))
    assert list(entry.msgstr_plural.values()) == ["made"] * count


def test_version_1_gives_the_origin_and_is_learnt_once_confirmed():
    empty = version_1(*[unit("a")] * 3)
    once = fill(empty, EXACT, NEAR, MADE)
    assert attributes(once, "target") == [
        {"state": "needs-review-translation", "state-qualifier": qualifier}
        for qualifier in ("exact-match", "fuzzy-match", "mt-suggestion")
    ]
    said = ["from the memory", "repaired from a match of 87%", "machine-made"]
    assert (texts(once, ".//{*}note"), pairs(once)) == (said, [])
    assert fill(once, MADE, EXACT, NEAR, redo=True) == fill(empty, MADE, EXACT, NEAR)
    confirmed = once.replace(b"needs-review-translation", b"translated")
    assert pairs(confirmed) == [("a", "exact"), ("a", "near"), ("a", "made")]
    assert opened(confirmed, True).left_alone == 3


def test_a_finished_neighbour_is_not_redone():
    twice = fill(fill(sample("part-filled.sdlxliff"), MADE), NEAR, redo=True)
    assert texts(twice) == ["Paul verkauft den Tisch. near"]
    said = "segment 1 kept; segment 2 repaired from a match of 87%"
    assert texts(twice, ".//{*}note") == [said]


@pytest.mark.parametrize(
    ("start", "order"),
    [
        ("", "notes note"),
        ("<notes/>", "notes note"),
        ("<notes><note>mine</note></notes>", "notes note note"),
        ('<m xmlns="m"/><originalData/>', "m notes note originalData"),
    ],
)
def test_version_2_has_a_note_where_its_schema_allows(start, order):
    empty = version_2("a", "b", start=start)
    once = fill(empty, EXACT, NEAR)
    inside = etree.fromstring(once).find(".//unit").iterdescendants()
    right = order.split() + ["segment", "source", "target"] * 2
    assert [etree.QName(element).localname for element in inside] == right
    said = "segment 1 from the memory; segment 2 repaired from a match of 87%"
    assert (texts(once, ".//note")[-1], pairs(once)) == (said, [])
    assert fill(once, MADE, MADE, redo=True) == fill(empty, MADE, MADE)
    again = fill(once.replace(b">near<", b"><"), MADE)
    assert texts(again, ".//note")[-1] == "segment 1 from the memory; segment 2 machine-made"


def test_trados_gives_each_segment_its_origin():
    marks = "".join(f'<mrk mtype="seg" mid="{k}">a</mrk>' for k in range(3))
    segs = "".join(f'<sdl:seg id="{k}" percent="70" text-match="Source"/>' for k in range(3))
    rest = f"<seg-source>{marks}</seg-source><sdl:seg-defs>{segs}</sdl:seg-defs>"
    once = fill(version_1(unit("aaa", rest)), EXACT, NEAR, MADE)
    ours = {"conf": "Draft", "origin-system": "moses-syntax"}
    assert attributes(once, "seg") == [
        ours | {"id": "0", "origin": "tm", "percent": "100"},
        ours | {"id": "1", "origin": "tm", "percent": "87"},
        ours | {"id": "2", "origin": "mt"},
    ]
    assert attributes(once, "target")[0]["state-qualifier"] == "mt-suggestion"
    assert (pairs(once), texts(once, ".//{*}note")) == ([], [])
    confirmed = once.replace(b"Draft", b"Translated")
    assert (len(opened(once, True).gaps), opened(confirmed, True).gaps) == (3, [])


def test_memoq_and_phrase_give_the_origin():
    memoq = unit("a", "", 'mq:status="NotStarted"')
    phrase = unit("a", "", 'xmlns:m="m" m:confirmed="0" m:trans-origin="null"')
    once = fill(version_1(memoq, memoq, phrase, phrase), NEAR, MADE, NEAR, MADE)
    assert attributes(once, "trans-unit") == [
        {"status": "PreTranslated", "percent": "87"},
        {"status": "MachineTranslated"},
        {"confirmed": "0", "trans-origin": "tm", "score": "0.87", "gross-score": "0.87"},
        {"confirmed": "0", "trans-origin": "mt", "score": "0.0", "gross-score": "0.0"},
    ]
    assert b' mq:percent="87"' in once and b' m:score="0.87"' in once
    assert pairs(once) == []
    assert len(pairs(once.replace(b'confirmed="0"', b'confirmed="1"'))) == 2


@pytest.mark.parametrize(
    ("of_unit", "of_target", "is_redone"),
    [
        ("", 'state="needs-review-translation"', True),
        ("", 'state="needs-translation"', True),
        ("", 'state-qualifier="rejected-grammar"', True),
        ('approved="no"', "", True),
        ('mq:status="PreTranslated"', "", True),
        ("", "", False),
        ("", 'state="translated" state-qualifier="leveraged-mt"', False),
        ("", 'state="final" state-qualifier="mt-suggestion"', False),
        ('approved="yes"', 'state="needs-review-translation"', False),
        ('mq:status="PreTranslated" mq:locked="locked"', "", False),
        ('mq:status="PreTranslated"', 'state="signed-off"', False),
    ],
)
def test_only_drafts_are_redone(of_unit, of_target, is_redone):
    data = version_1(unit("a", f"<target {of_target}>b</target>", of_unit), unit(" "))
    assert opened(data, tally=(tally := Tally())).left_alone == 1
    assert any("--redo-fuzzy" in what for what in tally.counts) == is_redone
    assert opened(data, True).left_alone == (not is_redone)
    assert texts(fill(data, *[MADE] * is_redone, redo=True)) == ["made" if is_redone else "b"]


@pytest.mark.parametrize("empty", [version_1(unit("a")), version_2("a")])
def test_an_exact_match_is_written_letter_for_letter(empty):
    text = " x <1>\r\n\n  y\t"
    assert texts(fill(empty, EXACT._replace(content=(text,)))) == [text]


@pytest.mark.parametrize("answer", [EXACT, NEAR, MADE])
def test_what_we_fill_is_known_as_a_draft(answer, tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    for path in [*SAMPLES.glob("*.*xl*f"), DATA / "users/memory/after-msgmerge.po"]:
        before.write_bytes(data := path.read_bytes())
        after.write_bytes(once := fill(data, *[answer] * len(opened(data, True).gaps), redo=True))
        new = translations_in(after) - translations_in(before)
        assert new and all(held.draft for held in new), path.name
        assert fill(once, *[answer] * len(opened(once, True).gaps), redo=True) == once, path.name
