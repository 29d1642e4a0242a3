"""The dates and contexts that tell a source's translations apart. The samples are model-written."""

import pytest
from support.helpers import DATA
from test_xliff import EN_DE, unit, version_1

from converters.errors import Tally
from converters.memories.reader import read_text_pairs

NOON = "2025-01-31T12:00:00"


@pytest.fixture
def read(tmp_path):
    def only_pair(data, tally=None):
        (tmp_path / "a").write_bytes(data.encode() if isinstance(data, str) else data)
        (pair,) = read_text_pairs(tmp_path / "a", EN_DE, "utf-8", tally or Tally())
        return pair

    return only_pair


def tmx(of_unit="", of_target="", properties=""):
    source = '<tuv xml:lang="en" changedate="20300101T000000Z"><seg>a</seg></tuv>'
    target = f'<tuv xml:lang="de" {of_target}><seg>b</seg></tuv>'
    return f"<tmx><body><tu {of_unit}>{properties}{source}{target}</tu></body></tmx>"


def test_a_corrected_memory_has_the_newer_translations_dated_later():
    pairs = read_text_pairs(DATA / "users/memory/corrected.tmx", EN_DE, "utf-8", Tally())
    newer = [p.target.text.split()[-1] for p in pairs if p.target.date == "2025-01-01T00:00:00"]
    assert newer == ["Schiff.", "Weg.", "Baude."]


@pytest.mark.parametrize(
    "data",
    [
        tmx('changedate="20260101T000000Z"', 'creationdate="20250131T120000Z"'),
        tmx("", 'creationdate="20190101T000000Z" changedate="20250131T120000Z"'),
        tmx('creationdate="20190101T000000Z" changedate="20250131T120000Z"', 'creationid="x"'),
        tmx('creationdate="2025-01-31T14:00:00.5+02:00"'),
        version_1(unit("a", "<target>b</target>", f'mq:lastchangedtimestamp="{NOON}Z"')),
        version_1(unit("a", "<target>b</target>", 'xmlns:m="m" m:modified-at="1738324800000"')),
        version_1(
            unit(
                "a",
                '<seg-source><mrk mtype="seg" mid="1">a</mrk></seg-source><target>b</target>'
                '<sdl:seg-defs><sdl:seg id="1" conf="Translated"><sdl:value key="modified_on">'
                "01/31/2025 12:00:00</sdl:value></sdl:seg></sdl:seg-defs>",
            )
        ),
        '{"en": "a", "de": "b", "created_at": "2019-01-01", "updatedAt": 1738324800}',
        "en,de,Last modified\nOpen it,Öffne es,2025-01-31 12:00",
        "en;de;Date\nOpen it;Öffne es;31.01.2025 12:00",
        "en,de,changedate\nOpen it,Öffne es,2025/01/31 12:00:00",
    ],
)
def test_a_translation_has_its_own_date(read, data):
    assert read(data).target.date == NOON


@pytest.mark.parametrize(
    ("data", "count"),
    [
        (tmx(), 0),
        (tmx('changedate="00010101T000000Z"'), 0),
        (tmx('changedate="20251301T000000Z"'), 1),
        ("en,de,date\nOpen it,Öffne es,01/02/2024", 1),
        ('msgid ""\nmsgstr "PO-Revision-Date: 2025-01-31 12:00+0000"\nmsgid "a"\nmsgstr "b"', 0),
    ],
)
def test_no_date_is_guessed(read, data, count):
    assert read(data, tally := Tally()).target.date == ""
    assert tally.counts.total() == count


@pytest.mark.parametrize(
    ("properties", "right"),
    [
        ({"file": "a.properties", "id": "menu.open"}, "menu.open"),
        ({"id": "", "path": "verb"}, "verb"),
        ({"x-context": "verb"}, "verb"),
        ({"x-Context": "-7123, 0", "x-context-pre": "Before.", "x-Id": "7"}, ""),
    ],
)
def test_a_unit_of_tmx_has_its_context(read, properties, right):
    written = "".join(f'<prop type="{type}">{text}</prop>' for type, text in properties.items())
    pair = read(tmx(properties=written))
    assert pair.source.context == pair.target.context == right
