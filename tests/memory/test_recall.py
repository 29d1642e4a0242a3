"""Exact matches, near matches, and what a memory keeps to itself."""

import json
import logging
import random
import re
from itertools import product

import polib
import pytest
from rapidfuzz.distance import Levenshtein
from support.commands import call
from support.helpers import contents, lines_of, write
from support.memories import USERS, table, train_raw

import moses_syntax
from converters.errors import InputError
from moses_syntax import Translator
from moses_syntax.corpus.weights import corpus_weights
from moses_syntax.decode.config import VARIABLE
from moses_syntax.memory.entries import Entry
from moses_syntax.memory.lexicon import Lexicon
from moses_syntax.memory.memory import Memory
from moses_syntax.memory.repair import Match, repair_rules
from moses_syntax.memory.store import Remembered, Store, writing
from moses_syntax.pipeline import pipeline
from moses_syntax.text import raw

HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: nplurals=2; plural=n != 1;\\n"\n\n'  # noqa: E501


def filled(model, path, **options):
    return polib.pofile("\n".join(moses_syntax.translate(model, path, **options)))


def test_the_context_decides_and_a_name_stays(animals):
    assert [entry.msgstr for entry in filled(animals, USERS / "todo.po")] == [
        *("Offen", "Öffnen", "Garden Open Day", "Wasser: an / aus")
    ]


def test_the_newest_wins_and_conflicts_are_counted(tmp_path, caplog):
    model = train_raw(tmp_path / "m", USERS / "corrected.tmx")
    assert "messages with several translations: 3" in caplog.text
    sources = "The owl sees the boat.", "The fox sees the road.", "The bee sees the hut."
    assert moses_syntax.translate(model, sources) == [
        *("Die Eule sieht das Schiff.", "Der Fuchs sieht den Weg.", "Die Biene sieht die Baude.")
    ]


def test_then_the_commonest_and_then_the_first_corpus(tmp_path):
    first = table(tmp_path / "a.tsv", [("Save", "Sichern"), ("Quit", "Ende")])
    second = table(tmp_path / "b.tsv", [("Save", "Speichern")] * 2 + [("Quit", "Beenden")])
    model = train_raw(tmp_path / "m", first, second)
    assert moses_syntax.translate(model, ["Save", "Quit"]) == ["Speichern", "Ende"]


def test_a_match_comes_back_letter_for_letter_without_a_parser(tmp_path, monkeypatch):
    pytest.importorskip("en_core_web_sm", reason="needs spaCy's English pipeline")
    entries = (
        'msgid "Copy %1$s to <b>%2$s</b>"\nmsgstr "nach <b>%2$s</b>  kopiere »%1$s« …"\n\n'
        'msgid "One. Two\\nlines.\\n"\nmsgstr "Eins und\\nzwei\\nZeilen\\n"\n\n'
        'msgid "%d file"\nmsgid_plural "%d files"\nmsgstr[0] "eine Datei"\nmsgstr[1] "%d Dateien"\n'
    )
    memory = write(tmp_path / "memory.po", HEADER + entries)
    model = train_raw(tmp_path / "m", memory, system="d2s-plus", settings={})
    todo = write(tmp_path / "a.po", HEADER + re.sub(r'(msgstr\S*) ".*"', r'\1 ""', entries))
    monkeypatch.setattr(raw, "open_parser", lambda *_: pytest.fail("a parser was loaded"))
    assert [(e.msgstr, e.msgstr_plural) for e in filled(model, todo)] == [
        (e.msgstr, e.msgstr_plural) for e in polib.pofile(memory)
    ]


def test_a_near_match_keeps_what_matches(tmp_path):
    pairs = [(f"{who} thanks you.", f"{who} dankt dir.") for who in ("Anna", "Paul", "Eva")]
    pairs.append(("Thank you for using Weblate.", "Danke, dass Sie Weblate so treu benutzen."))
    model = train_raw(tmp_path / "m", table(tmp_path / "a.tsv", pairs))
    (found,) = moses_syntax.translate(model, ["Thank you for using Weblate"], details=True)
    assert found["text"] == "Danke, dass Sie Weblate so treu benutzen"
    assert found["origin"] == "repaired" and 75 < found["match"] < 100


def test_the_rule_of_a_match_has_a_variable_for_the_difference():
    links = (0, 0), (1, 3), (2, 1), (3, 2)
    match = Match(
        ("we", "sell", "old", "books"), ("wir", "alte", "Bücher", "verkaufen"), links, 0.8
    )
    whole = [
        r
        for r in repair_rules(("we", "sell", "new", "books"), [match], Lexicon({}, {}))
        if r.scores[0]
    ]
    assert (whole[0].text, whole[0].gaps) == (f"wir {VARIABLE} Bücher verkaufen", ((2, 3),))
    assert all("alte" not in rule.text for rule in whole)


def test_the_index_finds_what_a_full_search_finds(tmp_path):
    rng, words = random.Random(0), [f"w{k}" for k in range(300)]
    sources = [tuple(rng.choices(words, k=rng.randint(4, 12))) for _ in range(1000)]
    with writing(tmp_path / "db") as writer:
        entry = writer.add_entry(Entry("a", "[]", "[]", "", None, True, "", ""))
        writer.add_sentences(Remembered(entry, source, ("x",), ()) for source in sources)
    memory = Memory(Store(tmp_path / "db"), None)
    for source in rng.sample(sources, 50):
        query = (*source[:2], rng.choice(words), *source[3:])
        best = max(sources, key=lambda own: Levenshtein.normalized_similarity(own, query))
        assert memory.nearest(query)[0].source == best


def test_a_glossary_outranks_the_memory(animals, tmp_path):
    glossary = write(tmp_path / "terms.tsv", "owl\tSchleiereule\n")
    sources = ["The owl sees the tree.", "The fox sees the tree."]
    changed, kept = moses_syntax.translate(animals, sources, glossary=glossary, details=True)
    assert "Schleiereule sieht den Baum." in changed["text"] and changed["origin"] != "memory"
    assert (kept["text"], kept["origin"]) == ("Der Fuchs sieht den Baum.", "memory")


def test_details_keep_their_lines_and_may_be_written_again(animals, tmp_path):
    source = write(tmp_path / "in", "The owl sees the tree.\n\nZzz qqq\n")
    for _ in range(2):
        call("translate", animals, source, "--details", "-o", tmp_path / "out.jsonl", check=True)
    found = [json.loads(line) for line in lines_of(tmp_path / "out.jsonl")]
    assert [(d["text"], d["origin"], d["match"]) for d in found] == [
        *(
            ("Die Eule sieht den Baum.", "memory", 100),
            ("", "machine", 0),
            ("Zzz qqq", "machine", 0),
        )
    ]
    assert Translator(animals).translate(lines_of(source), details=True) == found


def test_fuzzy_entries_are_counted_and_redone_on_request(animals, tmp_path):
    entries = '#, fuzzy\nmsgid "Open the map"\nmsgstr "Alt"\n\nmsgid "Zzz"\nmsgstr ""\n'
    path = write(tmp_path / "a.po", HEADER + entries)
    kept, redone = (
        call("translate", animals, path, *f, check=True) for f in ([], ["--redo-fuzzy"])
    )
    assert polib.pofile(kept.stdout)[0].msgstr == "Alt"
    assert "0 from the memory, 0 repaired, 1 machine-made; left alone: 1" in kept.stderr
    assert "--redo-fuzzy" in kept.stderr
    assert polib.pofile(redone.stdout)[0].msgstr == "Die Karte öffnen"
    assert "1 from the memory, 0 repaired, 1 machine-made; left alone: 0" in redone.stderr


def numbered(count):
    kinds = [("lamp", "Lampe"), ("door", "Tür"), ("wall", "Wand"), ("cup", "Tasse")]
    return [
        (
            f"The {kinds[k % 4][0]} of room {k} is open.",
            f"Die {kinds[k % 4][1]} in Raum {k} ist auf.",
        )
        for k in range(count)
    ]


def test_held_out_pairs_are_learnt_after_the_score_is_taken(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    rng = random.Random(0)  # each target has a word that nothing else foretells
    pairs = [(s, f"{t[:-1]} {''.join(rng.sample('abcdefghik', 6))}.") for s, t in numbered(120)]
    model = train_raw(tmp_path / "m", table(tmp_path / "a.tsv", pairs))
    assert float(re.search(r"On 6 test pairs: BLEU (\d+)", caplog.text)[1]) < 90
    assert "holds its 120 pairs" in caplog.text and "--no-keep-pairs" in caplog.text
    assert moses_syntax.translate(model, [s for s, _ in pairs]) == [t for _, t in pairs]
    with pytest.raises(InputError, match="has learnt 12 of these 12 pairs"):
        moses_syntax.tune_model(model, model / "held-out.dev.source", model / "held-out.dev.target")
    sources, targets = zip(*pairs[:2], *numbered(130)[120:], strict=True)
    moses_syntax.tune_model(model, sources, write(tmp_path / "b", "\n".join(targets)), iterations=1)
    assert "pairs that the model has learnt, left out: 2" in caplog.text


def test_the_users_dev_set_stays_out(tmp_path):
    sources, targets = zip(*numbered(50)[40:], strict=True)
    dev = {"dev_source": sources, "dev_target": write(tmp_path / "b", "\n".join(targets))}
    model = train_raw(tmp_path / "m", table(tmp_path / "a.tsv", numbered(40)), **dev)
    assert "memory" not in [
        d["origin"] for d in moses_syntax.translate(model, sources, details=True)
    ]


def test_compare_leaves_out_what_is_in_the_corpus(tmp_path, caplog):
    def sides(name, pairs):
        texts = ("".join(f"{line}\n" for line in side) for side in zip(*pairs, strict=True))
        return {f"{name}{k}": write(tmp_path / f"{name}{k}", t) for k, t in zip(keys, texts)}  # noqa: B905

    keys, pairs = ("source", "target"), [(f"a b c d{k}", f"w x y z{k}") for k in range(20)]
    files = sides("", pairs[:10]) | sides("dev_", pairs[9:14]) | sides("test_", pairs[8:13])
    files["alignment"] = write(tmp_path / "links", "0-0 1-1 2-2 3-3\n" * 10)
    (result,) = moses_syntax.compare(["hiero"], tmp_path / "out", **files)
    assert re.findall(r"has learnt, left out: (\d)", caplog.text) == ["1", "2"]
    output = lines_of(tmp_path / "out" / "hiero" / "test.0.out")
    unseen = (write(tmp_path / n, "\n".join(t[2:])) for n, t in [("o", output), ("r", lines_of(files["test_target"]))])  # fmt: skip  # noqa: E501
    assert len(output) == 5 and result.bleu == moses_syntax.score(*unseen).bleu
    with pytest.raises(InputError, match="has learnt 5 of these 5 pairs"):
        moses_syntax.compare(["hiero"], tmp_path / "out", **files | sides("dev_", pairs[:5]))


def test_no_pair_leaves_with_an_export_or_a_model_without_pairs(tmp_path):
    secret = "The Q3 plan is to buy Acme, and then, in a year or so, to sell it all again."
    pairs = [*numbered(110), (secret, "Geheim: " + secret.lower())]
    corpus = table(tmp_path / "a.tsv", pairs)
    moses_syntax.export(train_raw(tmp_path / "m", corpus), [secret[:-7]], tmp_path / "moses")
    bare = train_raw(tmp_path / "bare", corpus, keep_pairs=False)
    assert moses_syntax.translate(bare, [secret], details=True)[0]["origin"] == "machine"
    assert not list(bare.glob("held-out*"))
    words = rb"q3 plan is to buy acme ?, and then ?, in a year"
    found = [n for n, data in contents(bare).items() if re.search(words, data, re.IGNORECASE)]
    exported = {p.name: p.read_bytes() for p in (tmp_path / "moses").rglob("*") if p.is_file()}
    assert not found and not [
        n for n in exported if re.search(words, exported[n]) and "input" not in n
    ]
    assert b"Match0" not in exported["moses.ini"]


def test_a_corpus_like_the_dev_set_counts_more():
    rng = random.Random(0)

    def texts(words, count):
        return [" ".join(rng.choices(words.split(), k=8)) for _ in range(count)]

    own, news = "button window dialog cursor", "minister election budget treaty"
    pairs = [*((0, t) for t in texts(news, 2000)), *((1, t) for t in texts(own, 400))]
    assert corpus_weights(pairs, [2000, 400], texts(own, 50)) == [1, 10]
    assert corpus_weights(pairs, [2000, 400], texts(own, 50) + texts(news, 50))[1] in (4, 5)
    assert corpus_weights(pairs, [2000, 400], texts(news, 50)) == [1, 1]


def test_a_large_corpus_does_not_drown_a_small_one(tmp_path):
    def pairs(verbs, things, count):
        rows = product(range(count), verbs.items(), things.items())
        return [
            (f"{k} {verb} {thing}", f"{k} {own} {its}") for k, (verb, own), (thing, its) in rows
        ]

    furniture = {"polish": "polieren", "carry": "tragen"}, {"chair": "Stuhl", "table": "Tisch"}
    software = {"recalculate": "neuberechnen", "format": "formatieren"}, {"column": "Spalte"}
    large = table(tmp_path / "large.tsv", pairs(*furniture, 20))
    small = table(tmp_path / "small.tsv", pairs(software[0], software[1] | {"table": "Tabelle"}, 4))
    sources, targets = zip(*pairs(*software, 9)[8:], strict=True)
    dev = {"dev_source": sources, "dev_target": write(tmp_path / "dev", "\n".join(targets))}
    model = train_raw(tmp_path / "m", large, small, **dev)
    assert moses_syntax.translate(model, ["99 table"]) == ["99 Tabelle"]
    moses_syntax.export(model, ["table"], tmp_path / "moses")
    assert "name=LM2 factor=0 path=favoured.arpa" in (tmp_path / "moses" / "moses.ini").read_text()


def test_quotation_marks_are_set_as_in_the_match(tmp_path):
    pairs = [(f'Open "{name}" now.', f'Öffne "{name}" jetzt.') for name in "abcd"]
    pairs.append(('The old page "x" was deleted.', "Die alte Seite »x« wurde gelöscht."))
    model = train_raw(tmp_path / "m", table(tmp_path / "a.tsv", pairs))
    sources = 'The old page "x" was deleted', 'Open "a" now', "Open “a” now"
    assert [re.sub(r"[\w ]", "", text) for text in moses_syntax.translate(model, sources)] == [
        *("»«", '""', "„“")
    ]


def test_processes_give_the_answers_and_the_counts_of_one(animals, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("moses_syntax.pipeline.apart.TOGETHER", 2)
    monkeypatch.setattr(pipeline, "_WORTH_PROCESSES", 4)
    known = Store(animals / "memory.db").entry(1).typed[0]
    lines = [known, "", f"{known} The <b>zebra</b> sees 3 dogs.", f"Today {known}", "A (red) cat."]
    path = write(tmp_path / "in", "".join(f"{line}\n" for line in lines * 2))

    def translated(jobs):
        caplog.clear()
        with caplog.at_level(logging.INFO):
            lists = list(moses_syntax.translate_n_best(animals, path, 3, jobs=jobs))
        return lists, [message for message in caplog.messages if "Unknown words" in message]

    alone = translated(1)
    assert len(alone[1]) == 1 and len({best.origin for best, *_ in alone[0]}) > 1
    monkeypatch.delattr(pipeline.Pipeline, "up")  # so that this process cannot do the work
    assert translated(2) == alone
