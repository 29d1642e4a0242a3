"""Words without a rule. The little corpora are model-written."""

import logging
import random

import pytest
from support.helpers import ENGINES, conllu, needs_moses, write, write_corpus

import moses_syntax
from converters.errors import InputError
from moses_syntax.back_off.numbers import filled, pattern, with_digits


def word_list(folder, entries, system="d2s-plus"):
    """A model from pairs of one source word, written as `word/TAG=its translation`."""
    pairs = []
    for source, target in (entry.strip().split("=") for entry in entries.split(";")):
        links = " ".join(f"0-{j}" for j in range(len(target.split())))
        pairs.append((f"{source}/0", target, links))
    source, target, links = write_corpus(folder, *pairs)
    settings = {"back_off": True}
    return moses_syntax.train(
        source, target, folder / "model", alignment=links, system=system, settings=settings
    )


def translated(model, folder, word, **options):
    (text,) = moses_syntax.translate(model, write(folder / "in", conllu(f"{word}/0")), **options)
    return text


GERMAN = """garten/N=garden; garten/N=garden; haus/N=house; haus/N=house; arbeit/N=work;
arbeit/N=work; arbeits/N=work; amts/N=office; zeit/N=time; zeit/N=time; zeiten/N=times;
arbeiten/N=works; tages/N=day; tage/N=days; selten/A=rare; 3,5/NUM=3.5; Anna/NE=Anna;
Otto/NE=Otto; Bonn/NE=Bonn; Kiel/NE=Kiel"""
CHINESE = """北京/NR=beijing; 上海/NR=shanghai; 张伟民/NR=zhang weimin; 张建国/NR=zhang jianguo;
南京市/NR=nanjing city; 苏州市/NR=suzhou city; 大学/NN=university; 图书馆/NN=library;
风力/NN=wind force; 风速/NN=wind speed; 电线/NN=power line; 电费/NN=power bill; 2017年/NT=2017;
25万/CD=250,000; 第4/OD=4th"""


@pytest.fixture(scope="module")
def german(tmp_path_factory):
    return word_list(tmp_path_factory.mktemp("de"), GERMAN)


@pytest.fixture(scope="module")
def chinese(tmp_path_factory):
    return word_list(tmp_path_factory.mktemp("zh"), CHINESE)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("Garten/N", "garden"),
        ("gartens/N", "garden"),
        ("gartenhaus/N", "garden house"),
        ("arbeitszeit/N", "work time"),
        ("haus-garten/N", "house garden"),
        ("7,2/NUM", "7.2"),
        ("Gartenhaus/NE", "Gartenhaus"),  # a name
        ("Selten/A", "Selten"),  # one link is not enough
        ("haus@garten.example/N", "haus@garten.example"),
        ("haus7/N", "haus7"),
        ("a|[b]/N", "a|[b]"),
        ("(gartenhaus),/N", "(garden house),"),
        ("(22)/NUM", "(22)"),
        ("haus-belsen/N", "haus-belsen"),
        ("-7,2/NUM", "-7.2"),
        ("-5/NUM", "-5"),
        ("4.5.14-6/NUM", "4.5.14-6"),
        ("10²/NUM", "10²"),
        ("5µm/N", "5µm"),
    ],
)
def test_a_script_with_spaces(german, tmp_path, word, expected):
    assert translated(german, tmp_path, word) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("大学图书馆/NN", "university library"),
        ("风电/NN", "wind power"),
        ("张惠珍/NR", "zhang huizhen"),
        ("济宁市/NR", "jining city"),
        ("1926年/NT", "1926"),
        ("９１万/CD", "910,000"),
        ("2100万/CD", "21000000"),
        ("1926-1930年/NT", "1926 - 1930"),
    ],
)
def test_a_script_without_spaces(chinese, tmp_path, word, expected):
    assert {translated(chinese, tmp_path, word, engine=e) for e in ENGINES} == {expected}


def test_vowel_signs_stay_with_their_letters(tmp_path):
    model = word_list(
        tmp_path, "किताब/N=book; किताबें/N=books; दीवार/N=wall; दीवारें/N=walls; दुकान/N=shop"
    )
    assert translated(model, tmp_path, "दुकानें/N") == "shop"
    assert translated(model, tmp_path, "किताब-दुकान/N") == "book shop"
    assert translated(model, tmp_path, "कुर्सी/N") == "कुर्सी"


@pytest.mark.parametrize("system", ["hiero", "d2s", "ft2s", "mwu"])
def test_any_system_can_back_off(tmp_path, system):
    model = word_list(tmp_path, GERMAN, system)
    assert translated(model, tmp_path, "gartenhaus/N") == "garden house"


@needs_moses
def test_moses_gets_the_same_guesses(chinese, tmp_path):
    source = write(tmp_path / "in", conllu("张惠珍/NR/2 风电/NN/0 大学/NN/2 1926年/NT/2 风电/NR/2"))
    ours, theirs = (
        next(moses_syntax.translate_n_best(chinese, source, 20, engine=e, pop_limit=100))
        for e in ("native", "moses")
    )
    assert ours[0].text.isascii()
    assert theirs[0].score == pytest.approx(ours[0].score, abs=1e-3)
    # Some orders tie, and Moses takes any of them.
    best = [{t.text for t in found if found[0].score - t.score < 1e-4} for found in (ours, theirs)]
    assert best[0] == best[1]


def test_a_guess_is_linked_and_gives_way_to_a_glossary(german, tmp_path):
    text = conllu("gartenhaus/N/0")
    (found,) = moses_syntax.Translator(german).translate_n_best(text, alignment=True)
    assert found.alignment == ((0, 0), (0, 1))
    glossary = write(tmp_path / "terms.tsv", "gartenhaus\tshed\n")
    assert moses_syntax.Translator(german, glossary=glossary).translate(text) == "shed"


def test_the_rate_of_unknown_words_is_reported(german, tmp_path, caplog):
    caplog.set_level(logging.INFO, "moses_syntax")
    moses_syntax.translate(german, write(tmp_path / "in", conllu("haus/N/0 zeit/N/1 x/N/1 y/N/1")))
    assert "no rule of their own: 2 of 4 (50.0%)" in caplog.text


def test_a_damaged_lexicon(own_model, tmp_path):
    write(own_model / "back-off.tsv", "word\ta\t1\tb\t0.5\nword\tc\t1\td\tnan\n")
    moses_syntax.accept(own_model)
    with pytest.raises(InputError, match=r"back-off\.tsv:2: it is damaged"):
        translated(own_model, tmp_path, "zzz/N")


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        *{"3.5亿": "350000000", "十一万一千": "111000", "一百零五": "105"}.items(),
        *{"三亿五千万": "350000000", "2万亿": "2000000000000", "二十三岁": "23岁"}.items(),
        *((word, word) for word in ("十分", "千万", "一一", "三五十", "一万二", "1.2.3万")),
    ],
)
def test_numerals(word, expected):
    assert with_digits(word) == expected


def test_a_pattern_never_changes_a_value():
    assert filled(pattern("731亿", "73.1 billion"), "408亿") == "40.8 billion"
    for word, wrong in ("731亿", "731"), ("0.6%", "0.6"), ("25", "250"), ("25", "52"):
        assert pattern(word, wrong) is None
    for wrong in "usd22.00", "usd22.00 million", "2200,000", "2.200 million", "22.00":
        assert pattern("2200万", wrong) is None
    for right in "22.00 million", "22,00 Millionen", "22,000,000", "22000000", "2200万":
        assert filled(pattern("2200万", right), "2200万") == right


@pytest.mark.parametrize(("is_regular", "expected"), [(True, "hund"), (False, "hounds")])
def test_it_guesses_only_where_that_beats_copying(tmp_path, is_regular, expected):
    """Each plural is seen once, so those that are held out show what a guess of one is worth."""
    rng, entries = random.Random(0), ["hound/N=hund"] * 2
    for _ in range(100):
        word, translation, other = ("".join(rng.sample("abcdefghiklmnopq", 7)) for _ in range(3))
        entries += [f"{word}/N={translation}"] * 2
        entries.append(f"{word}s/N={translation if is_regular else other}")
    model = word_list(tmp_path, ";".join(entries))
    assert translated(model, tmp_path, "hounds/N") == expected
