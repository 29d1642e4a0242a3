"""Tables, JSON, archives and glossaries, as people and their tools save them."""

import csv
import gzip
import io
import json
import random
import zipfile

import pytest
from support.helpers import DATA, write

from converters.documents.segment import Segment
from converters.documents.unit import FUZZY
from converters.errors import InputError, Tally
from converters.formats.reader import ReadOptions, read_sentences
from converters.languages import Direction, Language
from converters.memories import records, rows
from converters.memories.reader import TextPair, read_text_pairs, with_ranges_joined

TABLES, TERMS = DATA / "users" / "tables", DATA / "users" / "terms"
EN_DE = Direction(Language("en"), Language("de"))
TWO = [("table", "Tresen"), ("lamp", "Leuchte")]


def pairs(path, tally=None, terms=False, direction=EN_DE):
    found = read_text_pairs(path, direction, "utf-8", tally or Tally(), terms)
    return [(pair.source.text, pair.target.text) for pair in found]


@pytest.fixture
def read(tmp_path):
    return lambda text, *args, **more: pairs(write(tmp_path / "f", text), *args, **more)


@pytest.mark.parametrize(
    "header",
    [
        "German term;English term",
        "Deutsch;Englisch",
        "Target (de-DE);Source text (en-US)",
        "de_text;text_en",
        "German translation;Original",
        "targetText;sourceText",
        "Übersetzung;Begriff",
        "Target language;Source language",
        "My words\n\n;\nGerman;English",
        "Target;Source\nde;en",
        "# de;en",
    ],
)
@pytest.mark.parametrize("separator", [";", ",", "\t", "|", " ||| "])
def test_headers(read, header, separator):
    assert read(f"{header}\nTresen;table\nLeuchte;lamp\n".replace(";", separator)) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "key,id,url,de,en,tag\na,1,u,Tresen,table,x\nb,2,v,Leuchte,lamp,y\n",
        "source_id,target,source\n1,Tresen,table\n2,Leuchte,lamp\n",
        "source,de,en\nshop,Tresen,table\nhome,Leuchte,lamp\n",
        "en\tde\ttable\tTresen\nen\tde\tlamp\tLeuchte\n",
        "menu.a\ttable\tTresen\nmenu.b\tlamp\tLeuchte\n",
        "# by me, today\nMy words,\ntable,Tresen\nlamp,Leuchte\n",
        'sep=:\n"table" : "Tresen"\nlamp:Leuchte\n',
        "\n" * 2000 + "en,de\ntable,Tresen\nDE,EN\nLeuchte,lamp\n",
        "source_lang,target_lang,source,target\nen,de,table,Tresen\nen,fr,a,b\nde,en,Leuchte,lamp",
        '["table", "Tresen"]\n["lamp", "Leuchte"]\n',
        '[["table", "Tresen"], ["lamp", "Leuchte"]]',
        '{\n "en": "table",\n "de": "Tresen"\n}\n{\n "de": "Leuchte",\n "en": "lamp"\n}\n',
        'My words\n{"src": "table", "tgt": "Tresen"}\n{"src": "lamp", "tgt": "Leuchte"}\n',
    ],
    ids=lambda text: text.strip()[:20],
)
def test_layouts(read, text):
    assert read(text) == TWO


def test_words_that_look_like_languages_are_no_header(read):
    for first in ("to", "zu"), ("English", "Englisch"), ("car", "Bus"), ("text", "Text"):
        assert read("\t".join(first) + "\ntable\tTresen\n") == [first, TWO[0]]


def test_without_languages_the_two_columns_of_text_are_taken(read):
    assert read("id,key,en,de\n1,a,table,Tresen\n", direction=None) == TWO[:1]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("separator", ",;\t")
def test_what_the_csv_module_writes_is_read_back(read, separator, quoting):
    rng, signs = random.Random(0), ["a", "ü", " ", ",", ";", '"', '""', "\n", "'"]
    cells = [f"x{''.join(rng.choices(signs, k=rng.randrange(4)))}y" for _ in range(600)]
    cells = [f'"{cell}"' if rng.random() < 0.2 else cell for cell in cells]
    table = list(zip(cells[::2], cells[1::2], strict=True))
    csv.writer(out := io.StringIO(), delimiter=separator, quoting=quoting).writerows(
        [("en", "de"), *table]
    )
    assert read(out.getvalue()) == table


def test_quotation_marks_in_plain_tsv_are_text(read):
    table = [
        ('"Hello.', '"Hallo.'),
        ('Bye."', 'Tschüss."'),
        ('"Yes."', '"Ja."'),
        ("He said", '"Gut.'),
        ("Fine", 'Ende."'),
        ('"No," he said.', "„Nein“"),
        ('"Never closed', "Nie"),
    ]
    assert read("".join(f"{en}\t{de}\n" for en, de in table)) == table


def test_tables_from_spreadsheets(read):
    assert pairs(TABLES / "header.csv") == TWO
    assert pairs(TABLES / "repeated-header.csv", tally := Tally()) == TWO
    assert tally.counts == {"repeats of the header, skipped": 1}
    first, *others = pairs(TABLES / "excel.tsv")
    assert (first, len(others)) == (("The cook\nwaits.", "Die Köchin\nwartet."), 2)
    assert read('"Yes, now."\tJa.\nNo.\t"Nein, nie."\n') == [
        ("Yes, now.", "Ja."),
        ("No.", "Nein, nie."),
    ]
    long = "word, " * 25_000 + "end"
    assert read(f'en,de\n"{long}",lang\n') == [(long, "lang")]


@pytest.mark.parametrize("later", ["", 'He said "hi".,Hallo\n', '"a","b"\n', 'It is 27",Zoll\n'])
def test_an_open_quote_is_an_error_at_its_line(read, later):
    with pytest.raises(InputError, match="f:62: a quote opens here"):
        read((TABLES / "open-quote.csv").read_text("utf-8") + later)


def test_weblate_s_table(read, tmp_path):
    found = pairs(TABLES / "weblate-export.csv", tally := Tally())
    assert "FALSCH" not in str(found) and len(found) == 60
    assert tally.counts == {FUZZY: 1}
    path = write(tmp_path / "f", "source,target,fuzzy,context\n'%s a\\|b','%s c',False,menu\n")
    (pair,) = read_text_pairs(path, EN_DE, "utf-8", Tally())
    assert (pair.source.text, pair.target.text, pair.source.context) == ("%s a|b", "%s c", "menu")


def test_json(monkeypatch):
    assert pairs(TABLES / "comment-line.jsonl")[0] == ("The cook waits.", "Die Köchin wartet.")
    path = TABLES / "weblate-memory.json"
    expected = [(record["source"], record["target"]) for record in json.loads(path.read_bytes())]
    monkeypatch.setattr(records, "MAX_ENTRY", 300)  # so the window moves many times
    assert pairs(path) == expected
    assert pairs(path, direction=Direction(*EN_DE[::-1])) == [pair[::-1] for pair in expected]
    with pytest.raises(InputError, match="it has en, de"):
        pairs(path, direction=Direction(Language("en"), Language("fr")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n "menu.open": "Open",\n "menu.save": "Save"\n}', "this is JSON, but .*'menu.open'"),
        ("\n \n", "f:1: the file is empty"),
        ("id,en\n1,table\n2,lamp\n", "it has en, so check"),
        ("place,English,notes\nshop,table,old\nhome,lamp,new\n", "it has English, so check"),
        ("location,target,fuzzy\nshop,Tresen,False\n", "no finished entry"),
        ('{"en": "a\\u0000", "de": "b"}\n{"en": "\\ud800", "de": "b"}', "no record has"),
        ('{"data": [{"en": "a", "de": "b"}]}', "this is JSON, but .*'data'"),
        ('[\n{"en": "a", "de": "b"},\n{"en": "a" "de"}\n]', "f:3: broken JSON"),
        ('[\n{"en": "a", "de": "b"},\n', "f:2: the list never closes"),
        ('[\n{"en": "' + "a" * 9000 + '"}]', "f:2: an entry has over"),
        ('{"en": "a", "de": "b"}\n{"en": "' + "a" * 9000 + '"}', "f:2: an entry has over"),
        ("en,de\na," + "b" * 9000, "f:2: an entry has over"),
        ('en,de\na,"' + "b\n" * 9000, "f:2: a quote opens here and is open after"),
        ("en,de\n" + ",\n" * 9000, "f:2: over 3,000 empty rows"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_and_limits(read, monkeypatch, text, message):
    monkeypatch.setattr(records, "MAX_ENTRY", 3000)
    monkeypatch.setattr(rows, "MAX_ENTRY", 3000)
    monkeypatch.setattr(rows, "MAX_BLANK_LINES", 3000)
    with pytest.raises(InputError, match=message):
        read(text)


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_every_member_is_read_or_named(read, caplog):
    found = pairs(TABLES / "members.zip")
    assert len(found) == 5
    assert {("table", "Tisch"), ("The man waits.", "Die Köchin wartet.")} < set(found)
    unread = {
        "README": "a\tb\n",
        "B.de-en.ids": "a\tb\n",
        "B.de-en.xml": '<?xml version="1.0"?><cesAlign/>',
        "B.de-en.fr": "Oui, merci.\n",
        "info.json": '{"name": "B"}',
        "logo.png": b"\x89PNG\0\t\xff",
        "inner.zip": zipped({"a.tsv": "a\tb"}),
    }
    other = {"B.de-en.de": "Tresen\n\n", "B.de-en.en": "table", "fr.csv": "en,fr\na,b\n"}
    assert read(zipped(unread | other)) == TWO[:1]
    assert set(caplog.messages[-1].rpartition(": ")[2].split(", ")) == set(unread)
    assert "f/fr.csv: no entry has both languages" in caplog.text


@pytest.mark.parametrize("name", ["{}.txt", "a/train_{}.txt", "{}/a.txt", "a.{}.gz", "a.de-en.{}"])
def test_a_member_for_each_language(read, name):
    members = {
        name.format("de"): gzip.compress(b"Tresen\nLeuchte"),
        name.format("en"): "table\nlamp",
    }
    assert read(zipped(members)) == TWO


def test_archives_that_cannot_be_read(read):
    with pytest.raises(InputError, match=r"a workbook .*save its table as CSV"):
        read(zipped({"[Content_Types].xml": "<Types/>"}))
    whole = zipped({"a.tsv": "table\tTresen\n"})
    for damaged in whole[:-30], whole.replace(b"Tresen", b"Tresor"):
        with pytest.raises(InputError, match="cannot be unpacked"):
            read(damaged)


def test_verses_of_a_range_are_joined(read):
    members = {name: (TABLES / name).read_bytes() for name in ("range.en", "range.de")}
    en, de = (text.decode().splitlines() for text in members.values())
    found = read(zipped(members), tally := Tally())
    assert (f"{en[60]} {en[61]}", de[60]) in found and (en[63], f"{de[63]} {de[64]}") in found
    assert len(found) == len(en) - 2 and "<range>" not in str(found)
    assert tally.counts == {"verses marked <range>, joined to the line before": 2}


def test_a_range_that_one_language_lacks_in_part_is_skipped():
    lines = ["R x", "a A", "R B", "c R", "R R", "d D", "R ", "e E"]
    given = (
        TextPair(k, *(Segment((t,) if t else ()) for t in line.replace("R", "<range>").split(" ")))
        for k, line in enumerate(lines, 1)
    )
    found = with_ranges_joined(given, tally := Tally())
    assert [(p.line, p.source.text, p.target.text) for p in found] == [
        (2, "a c", "A B"),
        (8, "e", "E"),
    ]
    assert sorted(tally.counts.values()) == [3, 3]


def test_omegat_s_glossaries(read):
    both = [("table", "Tresen"), ("book", "Heft")]
    assert pairs(TERMS / "omegat-glossary.txt", terms=True) == both
    assert pairs(TERMS / "omegat-glossary-notes.txt", terms=True) == [*both, ("lamp", "")]
    for separator in "\t,;":
        text = "Shop words\n#old;alt\ntable;Tresen;a note\nLighting\n# x;y\nlamp;Leuchte\n"
        assert read(text.replace(";", separator), terms=True) == TWO
    assert read("Term\tTranslation\ntable\tTresen\tnote\nlamp\tLeuchte\n", terms=True) == TWO
    assert read("1,table,Tresen\n2,lamp,Leuchte\n", terms=True) == TWO
    assert read("menu.a\ttable\tTresen\nmenu.b\tlamp\tLeuchte\n", terms=True) == TWO


@pytest.mark.parametrize("token", ["\n", "\n\n", " \n ", "\r\n", "\t"])
def test_white_space_as_a_token_of_conllu(tmp_path, token):
    text = (TABLES / "spacy-newline.conllu").read_text("utf-8")
    path = write(tmp_path / "f", text.replace("3\t\n\t\n\t", f"3\t{token}\t{token}\t"))
    with pytest.raises(InputError, match=r"f:3: word 3 is a (line break|tab).*white space"):
        list(read_sentences(path, ReadOptions()))
