"""The translator object, the stream and the glossary."""

import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.commands import call
from support.helpers import DEMO, ENGINES, conllu, write
from support.random_trees import random_forest, random_tree

import moses_syntax
from converters.errors import InputError
from converters.transforms.contraction import contracted
from converters.transforms.kinds import as_dependencies, as_forest
from converters.trees.dependency import projectivise
from moses_syntax import Translator
from moses_syntax.systems.presets import system_names

TEST = DEMO / "test.en.conllu"
TREES = [f"{block}\n\n" for block in TEST.read_text("utf-8").split("\n\n")[:-1]]
TBX = """<?xml version="1.0"?><martif type="TBX"><text><body><termEntry>
<langSet xml:lang="de"><tig><term>Brett</term>
 <termNote type="administrativeStatus">deprecatedTerm-admn-sts</termNote></tig>
 <ntig><termGrp><term>e-Tafel (C++)</term></termGrp></ntig></langSet>
<langSet xml:lang="en"><tig><term>desk</term></tig><tig><term>table</term></tig></langSet>
</termEntry></body></text></martif>"""


def test_it_gives_what_the_command_gives_from_any_thread(trained):
    expected = moses_syntax.translate(trained(), TEST)
    with Translator(trained(), jobs=2) as translator, ThreadPoolExecutor(8) as pool:
        assert list(pool.map(translator.translate, TREES * 3)) == expected * 3
        assert translator.translate(iter(TREES)) == expected
        assert translator.translate("".join(TREES[:2])) == "\n".join(expected[:2])
        assert (translator.translate(""), translator.translate([])) == ("", [])
        with pytest.raises(InputError, match="plain text, but trees are needed"):
            translator.translate("Paul sleeps .")
        with pytest.raises(InputError, match="has a int"):
            translator.translate([1])
    with pytest.raises(InputError, match="closed"):
        translator.translate("")


def test_n_best_lists_and_alignments(raw_model):
    translator, one, two = Translator(raw_model), "Paul has sold the table.", "Anna buys 5 books."
    firsts, seconds = translator.translate_n_best([one, two], 6)
    both = translator.translate_n_best(f"{one} {two}", 6, alignment=True)
    sums = sorted((a.score + b.score for a in firsts for b in seconds), reverse=True)
    assert [found.score for found in both] == pytest.approx(sums[:6])
    linked = {(both[0].source_words[i], both[0].words[j]) for i, j in both[0].alignment}
    assert {("sold", "verkauft"), ("table", "Tisch"), ("Anna", "Anna"), ("5", "5")} <= linked
    assert translator.translate(f"{one}\n\n{one}\n") == f"{firsts[0].text}\n\n{firsts[0].text}\n"


@pytest.mark.parametrize(
    ("system", "records"),
    [
        (None, ["Paul sells the table. Anna waits.\n", "\n", "a\tb\n"]),
        ("d2s", TREES[:2]),
        ("ft2s", ["(S (PROPN Paul)\n  (VERB waits))\n", "(S (X a))\n"]),
        ("ft2s", ["sentence 7 :\na\nX[0,0] => a ||| 0\n\n"]),
    ],
)
def test_a_stream_answers_before_it_reads_on(trained, raw_model, system, records):
    model = trained(system) if system else raw_model
    command = [sys.executable, "-m", "moses_syntax", "translate", model, "--stream"]
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with (
        subprocess.Popen(command, encoding="utf-8", **pipes) as process,
        ThreadPoolExecutor() as pool,
    ):
        try:
            for record in records:
                print(record, end="", file=process.stdin, flush=True)
                answer = pool.submit(process.stdout.readline).result(timeout=60)
                assert answer == Translator(model).translate(record.rstrip("\n")) + "\n"
        finally:
            process.stdin.close()
    assert process.returncode == 0


def test_a_bad_sentence_in_a_stream_keeps_its_line(trained):
    done = call("translate", trained(), "--stream", stdin=TREES[0] + conllu("a/X/9") + TREES[1])
    assert [bool(line) for line in done.stdout.splitlines()] == [True, False, True]
    assert (done.returncode, "sentence 2" in done.stderr) == (1, True)


@pytest.mark.parametrize("system", system_names())
def test_every_system_obeys_a_glossary(trained, tmp_path, system):
    """The terms cross brackets, and lie inside each other."""
    terms = "old\tFALSCH\nthe old\tGREIS & [x]\nsee the\tKURZ\n"
    terms += "see the old newspaper\tA B\nsays that\tC\n"
    glossary = write(tmp_path / "terms.tsv", terms)
    source = write(tmp_path / "source", "".join(TREES[:4]))
    for engine in ENGINES:
        options = {"glossary": glossary, "engine": engine, "pop_limit": 10}
        lists = moses_syntax.translate_n_best(trained(system), source, 5, **options)
        for found, term in zip(lists, ["A B", "C", "KURZ", "GREIS & [x]"], strict=True):
            assert found
            for text in (translation.text for translation in found):
                assert f" {term} " in f" {text} "
                assert not {"FALSCH", "KURZ", "Zeitung", "alten"} - {term} & set(text.split())


def test_the_decoder_places_a_term(raw_model, tmp_path):
    translator = Translator(raw_model, glossary=write(tmp_path / "a.tbx", TBX))
    (found,) = translator.translate_n_best("Paul has sold the <b>Table</b>.", alignment=True)
    assert found.text.startswith("Paul hat d")
    assert found.text.endswith(" <b>e-Tafel (C++)</b> verkauft.")
    assert "e-Tafel (C++)" in translator.translate("PAUL SELLS THE DESK")


def test_terms_are_found_however_they_are_tokenised(raw_model, tmp_path, caplog):
    rows = (
        "en,de\nWi-Fi 6,WLAN 6\nO'Neil's,Neils\nUS,USA\nus,uns\nmax_size,Limit\nus,wir\nalong,X\n"
    )
    translator = Translator(raw_model, glossary=write(tmp_path / "a.csv", rows))
    output = translator.translate("O’Neil’s wi-fi 6 sells us the US max_size a long time.")
    assert [output.count(t) for t in ("WLAN 6", "6", "Neils", "USA", "uns", "Limit", "X")] == [
        1
    ] * 6 + [0]
    assert "further translations of a term, skipped: 1" in caplog.text


def test_contracting_any_span_leaves_a_parse():
    for seed in range(200):
        for parse in projectivise(random_tree(seed)), random_forest(seed):
            size = len(parse.words)
            start, end = sorted(random.Random(seed).sample(range(size + 1), 2))
            short, places = contracted(parse, [(start, end)])
            assert places == [min(k, start) + max(k - end + 1, 0) for k in range(size)]
            assert short.words[start] in parse.words[start:end]
            assert (
                short.words[:start] + short.words[start + 1 :]
                == parse.words[:start] + parse.words[end:]
            )
            assert as_forest(short).best_tree().nodes[-1].span == (0, len(short.words))
            assert len(as_dependencies(short).top_down) == len(short.words)
