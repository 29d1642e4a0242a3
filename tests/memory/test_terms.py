"""A glossary that fits the sentence. The corpus is model-written."""

import gzip
import re
from itertools import pairwise, permutations

import pytest
from support.helpers import write
from support.memories import table, train_raw

import moses_syntax
from moses_syntax import Translator
from moses_syntax.memory.forms import Forms
from moses_syntax.memory.store import WordFacts

NOUNS = {
    "page": "Seite Seiten",
    "file": "Datei Dateien",
    "string": "Zeichenkette Zeichenketten",
    "line": "Zeile Zeilen",
    "lamp": "Lampe Lampen",
    "torch": "Leuchte Leuchten",
    "card": "Karte Karten",
}
VERBS = {"Lock": "sperren", "Open": "öffnen", "Delete": "löschen", "Check": "prüfen"}
OTHERS = {"pager": "Anzeige", "source string": "Ausgangszeichenkette", "lock": "Sperre"}
UNSEEN = "Lock the page.", "Delete the source string.", "Open the lamps.", "Check the lamp."
TERM = "term in another form: "


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    nouns = dict(OTHERS)
    for noun, forms in NOUNS.items():
        nouns[noun], nouns[noun + "es"[noun != "torch" :]] = forms.split()
    pairs = [(f"{v} the {n}.", f"Die {nouns[n]} {VERBS[v]}.") for v in VERBS for n in nouns]
    pairs += [(f"{a} and {b}", f"{nouns[a]} und {nouns[b]}") for a, b in pairwise(nouns)]
    pairs += [(f"to {verb.lower()}", f"zu {VERBS[verb]}") for verb in VERBS]
    pairs += [
        (f"{a} or {b.lower()}", f"{VERBS[a]} oder {VERBS[b]}") for a, b in permutations(VERBS, 2)
    ]
    pairs += [(f"{a} {noun}", f"{nouns[noun]} {VERBS[a]}") for a in VERBS for noun in nouns]
    folder = tmp_path_factory.mktemp("terms")
    corpus = table(folder / "corpus.tsv", (pair for pair in pairs if pair[0] not in UNSEEN))
    return train_raw(folder / "model", corpus)


def translated(model, folder, terms, *sources, name="terms.tsv"):
    translator = Translator(model, glossary=write(folder / name, terms))
    return [translator.translate_n_best(source, 1)[0] for source in sources]


@pytest.mark.parametrize(
    ("terms", "source", "right", "doubt"),
    [
        ("lock\tSperre", "Lock the page.", "Die Seite sperren.", "Lock -> sperren"),
        ("lamp\tLeuchte", "Check the lamp.", "Die Leuchte prüfen.", ""),
        ("lamp\tLeuchte", "Open the lamps.", "Die Leuchten öffnen.", "lamps -> Leuchten"),
        ("lamp\tStehlampe", "Open the lamps.", "Die Stehlampen öffnen.", "lamps -> Stehlampen"),
        ("lamp\tFunzel", "Open the lamps.", "Die Funzel öffnen.", "lamps -> Funzel"),
        ("lamp\tFunzel\nlamps\tFunzeln", "Open the lamps.", "Die Funzeln öffnen.", ""),
        ("widget\tKarte", "Open the widgets.", "Die Karten öffnen.", "widgets -> Karten"),
        ("lamp\tR&D [neu]", "Check the lamp.", "Die R&D [neu] prüfen.", ""),
        ("lamp\tiPhone", "Lamp and card", "iPhone und Karte", ""),
        ("lamp\tkleine Funzel", "Lamp", "Kleine Funzel", ""),
        ("lamp\t„„Funzel““", "Check the lamp.", "Die „Funzel“ prüfen.", ""),
        ("page\tBlatt", "Open the pager.", "Die Anzeige öffnen.", ""),
        (
            "string\tZeichenkette",
            "Delete the source string.",
            "Die Ausgangszeichenkette löschen.",
            "string -> Ausgangszeichenkette",
        ),
        (
            "lock\tSperre\npage\tFolie",
            "Lock the page.",
            "Die Folie sperren.",
            "Lock -> sperren",
        ),
    ],
)
def test_a_term_fits_its_sentence(model, tmp_path, terms, source, right, doubt):
    (found,) = translated(model, tmp_path, terms + "\n", source)
    assert (found.text, found.doubts) == (right, (TERM + doubt,) * bool(doubt))


def test_a_match_stays_if_it_has_a_form_of_the_term(model, tmp_path):
    sources = "Lock the files.", "Open the source string.", "Delete the lamps."
    terms = "lock\tSperre\nfile\tDatei\nstring\tZeichenkette\nlamp\tLeuchte\n"
    found = translated(model, tmp_path, terms, *sources)
    assert [(own.text, own.origin == "memory") for own in found] == [
        ("Die Dateien sperren.", True),
        ("Die Ausgangszeichenkette öffnen.", True),
        ("Die Leuchten löschen.", False),
    ]


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("a.tsv", 'lock\t"Sperre"\nlamp\t"Leuchte"\n'),
        ("a.csv", 'en,de\nlock,"""Sperre"""\nlamp,„Leuchte“\n'),
        ("a.csv", "lock;« Sperre »\nlamp;“Leuchte”\n"),
        ("a.Exact.csv", "lock,Sperre\nlamp,Leuchte\n"),
    ],
)
def test_an_entry_may_ask_for_exact_letters(model, tmp_path, name, terms):
    first, second = translated(model, tmp_path, terms, "Lock the files.", UNSEEN[2], name=name)
    assert "Sperre" in first.text.rstrip(".").split() and "sperren" not in first.text
    assert second.text == "Die Lampen öffnen."


def test_every_translation_of_a_list_has_the_term(model, tmp_path):
    translator = Translator(
        model, glossary=write(tmp_path / "a.tsv", "lock\tSperre\npage\tFolie\n")
    )
    found = [own.text.lower() for own in translator.translate_n_best("Lock the page.", 10)]
    assert len(found) > 1 and all(own.count("sperre") == own.count("folie") == 1 for own in found)


def test_an_export_has_the_forms_to_choose_from(model, tmp_path):
    glossary = write(tmp_path / "a.tsv", "lamp\tStehlampe\n")
    source = write(tmp_path / "in.txt", "Open the lamps.\n")
    moses_syntax.export(model, source, tmp_path / "out", glossary=glossary)
    assert any(b"Stehlampen" in content(path) for path in (tmp_path / "out").iterdir())


def content(path):
    data = b"" if path.is_dir() else path.read_bytes()
    return gzip.decompress(data) if path.suffix == ".gz" else data


def test_a_model_without_a_memory_keeps_exact_letters(raw_model, tmp_path):
    (found,) = translated(raw_model, tmp_path, "table\ttresen\n", "Table, tables.")
    assert found.text.count("tresen") == 1 and "Tresen" not in found.text


def test_a_derived_word_stands_for_the_corpus_s_own_term_only():
    known = {
        "change": {"änderung": 6, "ändern": 3, "unändern": 1},
        "changed": {"geändert": 8},
        "user": {"benutzer": 9},
    }
    forms = Forms({word: WordFacts(10, 10, links) for word, links in known.items()})
    assert forms.derived("änderung", "change", "changed") == {"geändert": 8}
    assert forms.derived("änderung", "change", "change") == {"änderung": 6, "ändern": 3}
    assert not forms.derived("nutzer", "user", "user")


@pytest.mark.parametrize(
    ("stems", "endings", "yes", "no"),
    [
        ("kitap masa kapı araba", ("", "lar"), ("okul", "okullar"), ("okul", "okulcu")),
        ("книг ламп карт стен", ("а", "ы"), ("школа", "школы"), ("школа", "школьник")),
        ("talo auto kirja kissa", ("", "ssa"), ("koulu", "koulussa"), ("koulu", "koulutus")),
    ],
)
def test_any_language_s_endings_are_learnt(stems, endings, yes, no):
    def words(stem, *translations):
        return {
            stem + e: WordFacts(5, 5, {t: 5}) for e, t in zip(endings, translations, strict=True)
        }

    known = words("xyz", "apple", "hammer")  # these two only look alike
    for stem, word in zip(stems.split(), ["book", "lamp", "door", "wall"], strict=True):
        known |= words(stem, word, word + "s")
    is_form = Forms(known).source.is_form
    assert is_form(*yes) and not is_form(*no)
    assert not is_form(*("xyz" + ending for ending in endings))


def test_an_explanation_shows_no_translation_without_the_term(model, tmp_path):
    source, page = write(tmp_path / "in.txt", "Lock the page.\n"), tmp_path / "a.html"
    glossary = write(tmp_path / "a.tsv", "lock\tSperre\n")
    moses_syntax.explain(model, source, page, glossary=glossary, runners_up=100)
    others = re.findall('<tr><td><bdi lang="de"[^>]*>([^<]*)', page.read_text())
    assert others and all("sperre" in text.lower() for text in others)
