"""Files with both languages, as tools save them; and filling PO and XLIFF files."""

import bz2
import gzip
import lzma
import tracemalloc
import zipfile

import polib
import pytest
import zstandard
from lxml import etree
from support.helpers import write

from converters.documents.po import po_gaps
from converters.documents.xliff import xliff_gaps
from converters.errors import InputError, Tally
from converters.languages import Direction, Language
from converters.memories.reader import read_text_pairs

EN_DE = Direction(Language("en"), Language("de"))
PAIRS = [('Say "yes", now.', "Sag „ja“, jetzt."), ("A & B; C", "Größe & B; C")]
TMX = """<?xml version="1.0" encoding="UTF-8"?>
<!-- exported --><!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="*all*"/><body>
<tu><note>n</note><tuv xml:lang="fr"><seg>Oui</seg></tuv>
 <tuv xml:lang="DE-de"><seg>Sag „ja“, jetzt.</seg></tuv>
 <tuv xml:lang="en-US"><prop type="x">p</prop><seg>Say &quot;yes&quot;, now.</seg></tuv></tu>
<tu><tuv lang="EN"><seg><![CDATA[A & B; C]]></seg></tuv>
 <tuv lang="de"><seg>Größe &amp; B; C</seg></tuv></tu>
<tu><tuv xml:lang="en"><seg>Alone</seg></tuv></tu>
</body></tmx>"""
XLIFF_1 = """<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file source-language="en" target-language="de-AT"><body><group>
<trans-unit id="1"><source>Say "yes", now.</source><target state="final">Sag „ja“, jetzt.</target>
 <alt-trans><source>Other</source><target>Anders</target></alt-trans></trans-unit></group>
<trans-unit id="2"><source>A &amp; B; C</source><target>Größe &amp; B; C</target></trans-unit>
<trans-unit id="3"><source>X</source><target state="needs-adaptation">U</target></trans-unit>
<trans-unit id="4" translate="no"><source>Y</source><target>V</target></trans-unit>
</body></file></xliff>"""
XLIFF_2 = """<x:xliff xmlns:x="urn:oasis:names:tc:xliff:document:2.0" srcLang="de" trgLang="en">
<x:file><x:unit><x:segment><x:source>Sag „ja“, jetzt.</x:source><x:target>Say "yes", now.</x:target>
</x:segment><x:ignorable><x:source> </x:source></x:ignorable>
<x:segment><x:source>Größe &amp; B; C</x:source><x:target>A &amp; B; C</x:target></x:segment>
<x:segment state="initial"><x:source>U</x:source><x:target>X</x:target></x:segment>
</x:unit></x:file></x:xliff>"""
PO = """# A comment
#, fuzzy
msgid ""
msgstr ""
"Language: de_DE\\n"
"Content-Type: text/plain; charset=UTF-8\\n"

#: a.c:1
msgctxt "menu"
msgid ""
"Say \\"yes\\", "
"now."
msgstr "Sag „ja“, jetzt."

#, fuzzy
#~ msgid "Old"
#~ msgstr "Alt"
msgid "A & B; C"
msgstr "Größe & B; C"

#, c-format, fuzzy
#| msgid "W"
msgid "X"
msgstr "U"
"""
TSV = "".join(f"{en}\t{de}\n" for en, de in PAIRS)
FILES = {
    "tmx": TMX,
    "xliff 1": XLIFF_1,
    "xliff 2, the other way": XLIFF_2,
    "po": PO,
    "tsv": TSV,
    "tsv with ids": "".join(f"{k}\t{en}\t1{k}\t{de}\n" for k, (en, de) in enumerate(PAIRS)),
    "tsv from a spreadsheet": 'de\tfr\ten\nSag „ja“, jetzt.\tOui\t"Say ""yes"", now."\n'
    "\t\t\nGröße & B; C\t\tA & B; C\n",
    "csv": 'id,source,target\n1,"Say ""yes"", now.","Sag „ja“, jetzt."\n2,A & B; C,Größe & B; C\n',
    "csv with a title": "sep=;\nMy memory;\nGerman (Germany);English\n"
    'Sag „ja“, jetzt.;"Say ""yes"", now."\n'
    '"Größe & B; C";"A & B; C"\n',
    "|||": TSV.replace("\t", " ||| "),
    "jsonl": '{"id": "0", "translation": {"de": "Sag „ja“, jetzt.", "en": "Say \\"yes\\", now."}}\n'
    'broken\n{"eng_Latn": "A & B; C", "deu_Latn": "Gr\\u00f6ße & B; C"}\n',
}
SAVED = {
    "utf-8": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zstd": lambda text: zstandard.compress(text.encode()),
}


def pairs(path, tally=None, direction=EN_DE):
    found = read_text_pairs(path, direction, "utf-8", tally or Tally())
    return [(pair.source.text, pair.target.text) for pair in found]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("format", FILES)
def test_each_format_gives_the_same_pairs(tmp_path, format, saved):
    assert pairs(write(tmp_path / "file", SAVED[saved](FILES[format]))) == PAIRS


def test_skips_are_counted(tmp_path):
    for format in "tmx", "po", "xliff 1", "jsonl":
        pairs(write(tmp_path / "file", FILES[format]), tally := Tally())
        assert tally.counts.total() == 1 + (format == "xliff 1")


def test_zip_files(tmp_path):
    sides = dict(zip(("en", "de"), map("\n".join, zip(*PAIRS, strict=True)), strict=True))
    with zipfile.ZipFile(path := tmp_path / "de-en.txt.zip", "w") as archive:
        for name, text in {"README": "x", "LICENSE": "x", "Books.de-en.xml": "<a/>"}.items():
            archive.writestr(name, text)
        for language, text in sides.items():
            archive.writestr(f"Books.de-en.{language}", text)
        archive.writestr("more/a.tmx.gz", gzip.compress(TMX.encode()))
    assert pairs(path) == PAIRS * 2
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.en", "one\ntwo\n")
        archive.writestr("a.de", "eins\n")
    with pytest.raises(InputError, match=r"zip:2: a\.de ends before"):
        pairs(path)


def test_the_closest_variant_is_taken():
    assert Language("pt", "br").among(["pt-PT", "pt", "PT_br"]) == "PT_br"
    assert Language("pt", "br").among(["pt-PT", "pt"]) == "pt"
    assert Language.parse("zh-Hant").among(["zh-CN", "zh-TW"]) == "zh-TW"


def tmx(en, de="b", start=""):
    variants = f'<tuv xml:lang="en"><seg>{en}</seg></tuv><tuv xml:lang="de"><seg>{de}</seg></tuv>'
    return f"{start}\n<tmx><body><tu>{variants}</tu></body></tmx>"


def test_inline_codes_become_tags_that_agree_on_both_sides(tmp_path):
    bold, name = '<bpt i="1">{\\b </bpt>%s<ept i="1">}</ept>', '<ph x="2">&lt;name&gt;</ph>'
    ((en, de),) = pairs(
        write(tmp_path / "a", tmx(f"{bold % 'Hi'} {name}", f"{name} {bold % 'Hi'}"))
    )
    assert en.split() == de.split()[::-1]
    assert [word.count("<") for word in en.split()] == [2, 1]
    assert "name" not in en and "\\b" not in en


def test_what_xml_forbids_is_mended(tmp_path):
    text = tmx("a&#x1E;b\x0bc&nbsp;&co;", start='<!DOCTYPE tmx SYSTEM "t.dtd" [<!ENTITY co "Co">]>')
    assert pairs(write(tmp_path / "a", text), tally := Tally()) == [("a      b c\xa0Co", "b")]
    assert tally.counts.total() == 3
    latin = tmx("é", start='<?xml version="1.0" encoding="ISO-8859-1"?>').encode("latin-1")
    assert pairs(write(tmp_path / "a", latin)) == [("é", "b")]
    assert pairs(write(tmp_path / "a", tmx("é").lstrip().encode("utf-16-be"))) == [("é", "b")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            tmx("&e;", start='<!DOCTYPE tmx [<!ENTITY e SYSTEM "secret">]>'),
            ":1: the entity e leads",
        ),
        (tmx("a", start='<!DOCTYPE tmx [<!ENTITY % e SYSTEM "secret"> %e;]>'), "leads outside"),
        (tmx("&b;", start='<!DOCTYPE tmx [<!ENTITY a "a"><!ENTITY b "&a;&a;">]>'), "a little text"),
        (tmx("a")[:-9], ":2: broken XML"),
        (tmx("<hi>" * 300), "nested over"),
        (tmx("é").encode("latin-1"), ":2: it cannot be read as utf-8"),
        (tmx("a").replace('"de"', '"fr"'), "no finished entry with en and de; it has en, fr"),
        ("en,fr\na,b\n", "it has en, fr"),
        ('<?xml version="1.0"?><html/>', "XML with the root <html>"),
        ('msgid "a"\nmsgstr "b" c\n', ":2: this is no line of a PO file"),
        ("Just one language.\nOn each line.\n", "no two columns"),
        (gzip.compress(TMX.encode())[:-20], "damaged data"),
        (b"%PDF-1.4", "a PDF file"),
    ],
)
def test_faults_are_named(tmp_path, monkeypatch, content, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "secret", "secret")
    with pytest.raises(InputError, match=message):
        pairs(write(tmp_path / "file", content))


def test_a_tmx_file_is_streamed(tmp_path):
    start, unit, end = (
        tmx("word " * 1000).replace("<tu>", "|<tu>").replace("</tu>", "</tu>|").split("|")
    )
    path = write(tmp_path / "large", start + unit * 10_000 + end)
    tracemalloc.start()
    count = sum(1 for _ in read_text_pairs(path, EN_DE, "utf-8", Tally()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 10_000
    assert peak < path.stat().st_size / 2


def shouted(file):
    return file.filled(
        [gap.source.replace("e", "É").replace("codÉ", "code") for gap in file.gaps], "a"
    )


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_filling_a_po_file(newline):
    more = (
        '\n#: b.c:2\nmsgid "One\\n"\nmsgstr ""\n\n#, c-format\nmsgid "%d file"\n'
        'msgid_plural "%d \\"files\\""\nmsgstr[0] ""\n""\nmsgstr[1] ""'
    )
    filled = shouted(po_gaps((PO + more).replace("\n", newline).encode(), "a", "utf-8")).decode()
    assert filled.startswith(PO.replace("\n", newline))
    assert filled.count("\n") == filled.count(newline)
    one, files = polib.pofile(filled).fuzzy_entries()[-2:]
    assert (one.msgstr, one.occurrences) == ("OnÉ\n", [("b.c", "2")])
    assert (files.flags, files.msgstr_plural) == (
        ["fuzzy", "c-format"],
        {0: "%d filÉ", 1: '%d "filÉs"'},
    )


def test_a_charset_that_lacks_a_letter_is_named():
    text = (
        'msgid ""\nmsgstr ""\n"Content-Type: text/plain; charset=ASCII\\n"\n\nmsgid "e"\nmsgstr ""'
    )
    with pytest.raises(InputError, match=r"ASCII lacks 'É'.*msgconv"):
        shouted(po_gaps(text.encode(), "a", "utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_filling_xliff_1(encoding):
    source = (
        "<source>Press <g  id='1'>here</g> &amp; <x id='2' /><ph id='3'>&lt;e&gt;</ph></source>"
    )
    target = "PrÉss <g  id='1'>hÉrÉ</g> &amp; <x id='2' /><ph id='3'>&lt;e&gt;</ph></target>"
    state = 'state="needs-review-translation">'

    def file(missing, empty):
        units = f"<trans-unit>\n  {source}{missing}<note/></trans-unit>"
        units += f"<trans-unit>{source}{empty}</trans-unit>"
        return XLIFF_1.replace("</body>", f"{units}</body>").encode(encoding)

    gaps = xliff_gaps(file("", "<target state='new' a='>' />"), "a", "utf-8", "de", Tally())
    assert shouted(gaps) == file(f"\n  <target {state}{target}", f"<target a='>' {state}{target}")


def test_filling_xliff_2():
    text = XLIFF_2.replace(' trgLang="en"', "").replace("<x:target>X</x:target>", "")
    root = etree.fromstring(shouted(xliff_gaps(text.encode(), "a", "utf-8", "en", Tally())))
    *done, filled = root.iterfind(".//{*}segment")
    assert root.get("trgLang") == "en"
    assert [segment.attrib for segment in done] == [{}, {}]
    assert (filled.get("state"), filled.findtext("{*}target")) == ("translated", "U")
