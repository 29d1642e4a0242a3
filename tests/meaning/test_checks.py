"""The checks on given translations, and what comes of them in a model."""

import gzip
import math
import random
import re
import shutil

import polib
import pytest
from support.helpers import lines_of, write, write_corpus
from support.memories import table, train_raw

import moses_syntax
from converters.languages import Language
from converters.trees.dependency import DependencyTree
from converters.trees.spans import LabelledSpans
from moses_syntax.corpus.aligner import _with_far_links
from moses_syntax.corpus.links import parse_links
from moses_syntax.corpus.views import views
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.hypergraph.graph import Role
from moses_syntax.meaning.checks import Check
from moses_syntax.meaning.confidence import calibrated, confidence
from moses_syntax.meaning.negation import Negators
from moses_syntax.memory.lexicon import Lexicon, word_facts
from moses_syntax.memory.store import Remembered
from moses_syntax.pipeline.amounts import written
from moses_syntax.text.tokens import is_amount

KNOWN = (
    "not=nicht valid=gültig file=Datei list=Liste two=2 Git=Git Lima=Limaru dog=Hund "
    "forget=vergessen ever=nie"
)
NEGATION = (
    Negators(
        {"not": 0.99, "never": 0.99, "不够": 0.58, "failed": 0.4, "forget": 0.2, "in + opposite": 1}
    ),
    Negators({"nicht": 0.9, "nie": 0.9, "untersagt": 0.3, "vergessen": 0.2, "un + opposite": 1}),
)


def doubts(source, output, links):
    pairs = [Remembered(0, *((w,) for w in own.split("=")), ((0, 0),)) for own in KNOWN.split()]
    words = tuple(source.split())
    decoded = Decoded(output, 0, {}, alignment=parse_links(links, 9, 9))
    check = Check(Task(LabelledSpans(words)), decoded, Lexicon(*word_facts(8 * pairs)), NEGATION)
    return [(d.kind, *(words[i] for i in d.sources)) for d in check.doubts], check


@pytest.mark.parametrize(
    ("source", "output", "links", "expected"),
    [
        ("not valid", "nicht gültig", "0-0 1-1", []),
        ("not valid", "ungültig", "0-0 1-0", []),
        ("not allowed", "untersagt", "0-0 1-0", []),
        ("invalid", "nicht gültig", "0-0 0-1", []),
        ("failed", "nicht", "0-0", []),
        ("not valid", "gültig", "0-0 1-0", [("negation lost", "not")]),
        ("not file not dog", "nicht Datei Hund", "0-0 1-1 2-2 3-2", [("negation lost", "not")]),
        ("valid", "nicht gültig", "0-0 0-1", [("negation added", "valid")]),
        ("valid", "ungültig", "0-0", [("negation added", "valid")]),
        ("不够", "genug", "0-0", [("negation lost", "不够")]),
        ("never remember", "vergessen", "0-0 1-0", []),
        ("not forget", "vergessen", "0-0 1-0", [("negation lost", "not")]),
        ("forget", "nicht vergessen", "0-1", [("negation added",)]),
        ("ever", "nie", "0-0", [("negation added", "ever")]),
        ("two dog", "2 Hund", "0-0 1-1", []),
        ("dog", "7 Hund", "0-1", [("number added",)]),
        ("Git file", "Liste Datei", "0-0 1-1", [("name changed", "Git")]),
        ("Lima", "Hund", "0-0", [("name changed", "Lima")]),
        ("file list", "Dateiliste", "0-0", []),
        ("file list", "Datei", "0-0", [("dropped", "list")]),
        ("file list", "Datei", "0-0 1-0", [("dropped", "list")]),
        ("file", "Datei Hund", "0-0 0-1", [("added",)]),
    ],
)
def test_doubts(source, output, links, expected):
    assert doubts(source, output, links)[0] == expected


def test_without_counts_the_parser_tells_what_negates():
    tree = DependencyTree(("do", "not", "go"), ("V", "R", "V"), (2, 2, -1), ("aux", "neg", "root"))
    nothing = Lexicon({}, {}), (Negators({}), Negators({}))
    lost = Check(Task(tree), Decoded("geh", 0, {}, alignment=((2, 0),)), *nothing)
    kept = Check(Task(tree), Decoded("geh nie", 0, {}, alignment=((1, 1), (2, 0))), *nothing)
    assert (lost.doubts, kept.doubts) == ([("negation lost", (1,), ())], [])


def test_a_particle_needs_a_counterpart_though_the_word_often_has_none():
    pairs = [Remembered(0, ("sign", "out"), ("abmelden",), ((0, 0), (1, 0)))] * 5
    pairs += [Remembered(0, ("sign", "in"), ("anmelden",), ((0, 0), (1, 0)))] * 5
    pairs += [Remembered(0, ("out", "of"), ("aus",), ((1, 0),))] * 5
    tree = DependencyTree(("sign", "out"), ("V", "R"), (-1, 0), ("root", "prt"))

    def found(output):
        decoded = Decoded(output, 0, {}, alignment=((0, 0),))
        return Check(Task(tree), decoded, Lexicon(*word_facts(pairs)), NEGATION).doubts

    assert (found("anmelden"), found("abmelden")) == ([("dropped", (1,), ())], [])


def test_a_guess_is_cured_of_its_negator():
    (cure,) = doubts("barred", "nicht offen", "0-0 0-1")[1].cures()
    assert (cure.start, cure.text) == (0, "offen")


def test_one_pair_does_not_make_a_number_of_a_word():
    pairs = [Remembered(0, ("sell",), ("256",), ((0, 0),)), Remembered(0, ("sell",), ("x",), ())]
    known, task = (Lexicon(*word_facts(pairs)), NEGATION), Task(LabelledSpans(("sell",)))
    cures = Check(task, Decoded("256", 0, {}, alignment=((0, 0),)), *known).cures()
    assert [cure.text for cure in cures] == ["sell"]
    copied = Decoded("sell", 0, {}, alignment=((0, 0),), roles=(Role.GIVEN,))
    assert Check(task._replace(given=cures), copied, *known).doubts == [("unknown", (0,), (0,))]


@pytest.mark.parametrize(
    ("amount", "language", "expected"),
    [
        ("780亿", "en", "78 billion"),
        ("1000万", "de", "10 Millionen"),
        ("4.5亿", "en", "450 million"),
        ("440.69亿", "en", "44,069,000,000"),
        ("1.2万亿", "en", "1.2 trillion"),
        ("50万", "de", "500.000"),
        ("3000多万", "en", "30+ million"),
        ("1億2000万", "en", "120 million"),
        ("1,500万", "ja", "1500万"),
        ("3千万", "qaa", "30000000"),
        ("1万5", "en", None),
    ],
)
def test_an_amount_keeps_its_value(amount, language, expected):
    assert is_amount(amount) and written(amount, Language(language)) == expected


def test_a_model_gives_the_value_of_an_amount_whatever_its_rules_say(tmp_path):
    pytest.importorskip("rjieba", reason="needs the extra `zh`")
    pairs = [(f"花了 {n} 万元。", f"It cost {n} million yuan.") for n in range(1, 9)]
    corpus = table(tmp_path / "pairs.tsv", pairs)
    model = train_raw(tmp_path / "model", corpus, source_lang="zh", target_lang="en")
    first, second = moses_syntax.Translator(model).translate(["花了 3 万元", "花了780亿元3％。"])
    assert "30,000" in first and "78 billion" in second and "780" not in second
    assert "3％" in second


def test_a_lost_negator_is_cured_by_its_usual_translation():
    (cure,) = doubts("not valid", "gültig", "0-0 1-0")[1].cures()
    assert (cure.start, cure.text, cure.exclusive) == (0, "nicht", True)


def test_one_unlinked_pair_gives_no_rule_that_deletes_a_word(tmp_path):
    pairs = [("not/A/2 go/B/0", "nicht gehen", "0-0 1-1")] * 30
    pairs += [("not/A/2 stay/B/0", "bleiben", "1-0")]
    pairs += [("to/A/2 go/B/0", "gehen", "1-0")] * 10 + [("to/A/0", "zu", "0-0")] * 10
    moses_syntax.extract_rules(*write_corpus(tmp_path, *pairs), tmp_path / "table")
    rules = [line.split(" ||| ") for line in lines_of(tmp_path / "table")]
    assert all("nicht" in target for source, target, *_ in rules if "not" in source.split())
    (scores,) = {own for source, _, own, *_ in rules if source.startswith("to go [")}
    dropped, added = (math.log(float(score)) for score in scores.split()[-2:])
    assert (dropped, added) == (pytest.approx(-math.log((10 + 20 * 6 / 201) / 40), abs=1e-3), 0)


def test_the_aligner_sees_stems_and_the_parts_of_compounds():
    sentences = [("Datei", "Liste", "Übersetzung")] * 3 + [("Übersetzungsdatei",)]
    assert [view("Übersetzungsdatei") for view in views(sentences)] == [
        *(("übersetzungsdatei",), ("überse", "datei"), ("über", "date"))
    ]


def test_a_far_word_takes_its_link_from_model_1():
    pair = ("show", "all", "files"), ("alle", "Dateien", "anzeigen")
    drawn = {(0, 2), (1, 0), (2, 1)}
    assert set(_with_far_links(((1, 0), (2, 1), (2, 2)), pair, drawn, drawn)) == drawn


@pytest.fixture(scope="module")
def orders(tmp_path_factory):
    """Commands and prohibitions, tuned and calibrated on those that were held out."""
    pytest.importorskip("en_core_web_sm", reason="needs spaCy's English pipeline")
    rng, folder = random.Random(0), tmp_path_factory.mktemp("orders")
    verbs = {"delete": "löschen", "save": "speichern", "open": "öffnen", "close": "schließen"}
    nouns = {"file": "Datei", "page": "Seite", "list": "Liste", "table": "Tabelle"}
    pairs = []
    for number in range(160):
        (verb, own), (noun, its) = (rng.choice([*words.items()]) for words in (verbs, nouns))
        negated = number % 3 == 0
        source = f"{'do not ' * negated}{verb} {noun} {number}.".capitalize()
        pairs.append((source, f"{its} {number} {'nicht ' * negated}{own}."))
    return train_raw(folder / "m", table(folder / "a.tsv", pairs), farthest=1)


def test_a_rule_that_reverses_the_meaning_is_overruled(orders, tmp_path):
    model = shutil.copytree(orders, tmp_path / "m")
    manifest = (model / "model.toml").read_text()
    for name, weights in ("WordPenalty0", "[9.0]"), ("LM0", "[0.001]"):
        manifest = re.sub(rf"(?m)^{name} = \[[^]]*\]", f"{name} = {weights}", manifest, count=1)
    write(model / "model.toml", manifest.replace("check = true", "check = false"))
    rules = model / "rule-table.gz"
    bad = "Do not delete [X] ||| löschen [X] ||| 1 1 1 1 ||| 1-0 2-0 ||| 1 1 1"
    lines = sorted([*gzip.decompress(rules.read_bytes()).splitlines(True), f"{bad}\n".encode()])
    rules.write_bytes(gzip.compress(b"".join(lines)))
    moses_syntax.accept(model)
    (first,) = moses_syntax.translate(model, ["Do not delete list 999."], details=True)
    assert "nicht" not in first["text"] and "negation lost: not" in first["doubts"]
    manifest = (model / "model.toml").read_text()
    write(model / "model.toml", manifest.replace("check = false", "check = true"))
    (checked,) = moses_syntax.translate(model, ["Do not delete list 999."], details=True)
    assert "nicht" in checked["text"] and "löschen" in checked["text"]
    assert not [doubt for doubt in checked["doubts"] if "not" in doubt]


def test_confidence_and_doubts_reach_the_reviewer(orders, tmp_path):
    sources = ["Save page 999.", "Save zyxx 999."]
    known, unknown = moses_syntax.translate(orders, sources, details=True)
    assert (known["text"], known["doubts"]) == ("Seite 999 speichern.", [])
    assert unknown["doubts"] == ["unknown: zyxx"]
    assert 0.5 < known["confidence"] <= 1 and 0 <= unknown["confidence"] <= 1
    path = write(tmp_path / "de.po", f'msgid ""\nmsgstr ""\n\nmsgid "{sources[1]}"\nmsgstr ""\n')
    (entry,) = polib.pofile("\n".join(moses_syntax.translate(orders, path)))
    assert re.search(r"confidence \d+%, unknown: zyxx$", entry.tcomment)


def test_a_model_without_held_out_pairs_has_no_confidence(raw_model):
    (found,) = moses_syntax.translate(raw_model, ["Paul sells the zyxx."], details=True)
    assert (found["confidence"], found["doubts"]) == (None, ["unknown: zyxx"])


def test_the_confidence_is_calibrated():
    rng = random.Random(0)
    examples = [{"bias": 1, "sign": rng.gauss(3, 2), "noise": rng.random()} for _ in range(8000)]
    chances = [1 / (1 + math.exp(4 - signs["sign"])) for signs in examples]
    weights = calibrated(examples, [rng.random() < chance for chance in chances])
    errors = (abs(confidence(weights, s) - p) for s, p in zip(examples, chances, strict=True))
    assert max(errors) < 0.05


def test_a_doubt_that_calibration_never_met_still_counts():
    weights = calibrated([{"bias": 1, "grave": 0, "faults": 0}] * 20, [1] * 20)
    assert confidence(weights, {"bias": 1}) > 0.9
    assert confidence(weights, {"bias": 1, "grave": 1, "faults": 1}) < 0.3
