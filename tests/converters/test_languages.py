"""The names and codes of languages, and which of them may stand in for another."""

import subprocess
import sys

import pytest
from support.helpers import DATA, write

from converters.errors import InputError, Tally
from converters.languages import Direction, Language
from converters.memories.reader import read_text_pairs

FILES = DATA / "users" / "languages"
NAMES = {
    "de": "DE|deu|ger|German|Deutsch|allemand|German (de)|German (formal)",
    "de-DE": "de_DE.UTF-8|de_DE@euro|German (Germany)|German (DE)|de-rDE",
    "en-GB": "English (UK)|English (en-GB)|English - United Kingdom|British English",
    "kk-Cyrl": "kaz_Cyrl",
    "kk": "Kazakh|қазақ тілі",
    "ha": "Hausa|hau",
    "hch": "hch|Huichol",
    "shp": "shp|Shipibo-Conibo",
    "tok": "tok|Toki Pona",
    "nb": "no|nor|Norwegian|Norwegian Bokmål",
    "nn": "Norwegian (Nynorsk)",
    "pt-BR": "PT_br|Portuguese, Brazilian|Português (Brasil)|Brazilian Portuguese",
    "sr-Latn": "sr@latin|sr-LATN|b+sr+Latn|Serbian (Latin)|sr@ijekavianlatin",
    "sr-Latn-RS": "sr_RS@latin|Serbian (Latin, Serbia)",
    "zh": "cmn|中文",
    "zh-Hans": "zh-cmn-Hans|zho_Hans|Chinese Simplified|中文（简体）",
    "zh-Hant": "Chinese (Traditional)|Chinese (Traditional Han script)|zh-CHT|繁體中文",
    "qaa": "qaa",
    "x-mine": "X-Mine",
    "None": "|xyz|xy|und|source|English is hard|en-Text|\ud800",
}


@pytest.mark.parametrize("code", NAMES)
def test_names(code):
    names = NAMES[code].split("|")
    assert {name: str(Language.parse(name)) for name in names} == dict.fromkeys(names, code)


def test_scripts_and_english_names():
    scripts = {"de": "Latn", "sr": "Cyrl", "zh-HK": "Hant", "pa-PK": "Arab", "qaa-Thai": "Thai"}
    assert {code: Language.parse(code).script for code in scripts} == scripts
    assert [Language(code).name for code in ("ha", "qaa")] == ["Hausa", "qaa"]


@pytest.mark.parametrize(
    ("model", "filled", "refused"),
    [
        ("de", "de de_DE de_AT German", "nl"),
        ("zh-TW", "zh_TW zh_Hant", "zh_CN zh zh_HK"),
        ("zh", "zh_CN zh_Hans zh_SG", "zh_TW"),
        ("pt-BR", "pt_BR pt", "pt-PT"),
        ("sr", "sr_RS sr-Cyrl", "sr@latin"),
        ("ko", "kor_Hang ko_KR", "ko-Latn"),
        ("x-mine", "x-mine", "x-yours"),
        # As the last release stored them.
        ("sr-LATN", "sr@latin", "sr"),
        ("sr-LATIN", "sr-Latn-RS", "sr_RS"),
        ("kaz-CYRL", "kk", "kk-Latn"),
        ("en-LATN", "en en_GB", "de"),
        ("xyz", "xyz XYZ_US", "abc"),
        ("xy-FOO", "xy", "de"),
    ],
)
def test_which_files_a_model_fills(model, filled, refused):
    language = Language.stored(model)
    assert list(filter(language.fills, f"{filled} {refused}".split())) == filled.split()
    assert language.name and language.script


def test_the_commonest_codes_load_no_library():
    code = "from converters.languages import Language as L; import sys; "
    code += "print(L.parse('de'), L.stored('cy').has_spaces, 'langcodes' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "de True False\n"


def targets(path, target, tally=None):
    direction = Direction(Language("en"), Language.parse(target))
    return [
        pair.target.text for pair in read_text_pairs(path, direction, "utf-8", tally or Tally())
    ]


def test_another_script_never_stands_in(tmp_path):
    assert targets(FILES / "two-scripts.tmx", "sr-Latn")[0] == "Otvori datoteku."
    assert targets(FILES / "two-scripts.tmx", "sr")[0] == "Отвори датотеку."
    table = "English,Chinese (Simplified),Chinese (Traditional)\nOpen.,打开文件。,開啟檔案。\n"
    for path in FILES / "zh.tmx", write(tmp_path / "a.csv", table):
        for name in "zh-HK", "zh-Hant", "zh-TW":
            assert targets(path, name)[0] == "開啟檔案。"
        assert targets(path, "zh")[0] == "打开文件。"
    with pytest.raises(InputError, match="no finished entry with en and kk-Latn; it has en, kk-KZ"):
        targets(FILES / "kazakh.tmx", "kk-Latn")


def test_another_region_is_counted():
    found = targets(FILES / "two-regions.tmx", "pt-PT", tally := Tally())
    assert found == ["Abra o ficheiro.", "Salve o arquivo.", "Abra a janela."]
    assert tally.counts == {"entries in pt-BR, read as pt-PT": 1}
    assert len(targets(FILES / "two-regions.tmx", "pt", tally := Tally())) == 3
    assert tally.counts == {"entries in pt_PT, read as pt-BR": 1}


def test_a_header_names_any_language(tmp_path):
    assert targets(FILES / "kazakh-first.csv", "kaz_Cyrl") == ["Файлды ашыңыз.", "Терезені ашыңыз."]
    for title in "hch", "Huichol", "Wixárika":
        assert targets(write(tmp_path / "a", f"{title},English\nha,water\n"), "hch") == ["ha"]
