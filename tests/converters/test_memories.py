"""Files with both languages, as tools save them."""

import gzip
import lzma
import zipfile

import pytest
from support.helpers import write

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
    "xz": lambda text: lzma.compress(text.encode()),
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


def tmx(en, de="b"):
    variants = f'<tuv xml:lang="en"><seg>{en}</seg></tuv><tuv xml:lang="de"><seg>{de}</seg></tuv>'
    return f"<tmx><body><tu>{variants}</tu></body></tmx>"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tmx("a").replace('"de"', '"fr"'), "no finished entry with en and de; it has en, fr"),
        ("en,fr\na,b\n", "it has en, fr"),
        ('<?xml version="1.0"?><html/>', "XML with the root <html>"),
        ('msgid "a"\nmsgstr "b" c\n', ":2: this is no line of a PO file"),
        ("Just one language.\nOn each line.\n", "no two columns"),
        (gzip.compress(TMX.encode())[:-20], "damaged data"),
        (b"%PDF-1.4", "a PDF file"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        pairs(write(tmp_path / "file", content))
