"""From a translation memory to finished text."""

import logging
import re
import shutil
import tomllib

import polib
import pytest
from lxml import etree
from support.commands import call
from support.helpers import DEMO, contents, lines_of, train_demo, write

import moses_syntax
from converters.documents.segment import Segment, content_of
from converters.errors import InputError, Tally
from converters.languages import Direction, Language
from converters.memories.reader import TextPair
from converters.parsing import parsers
from moses_syntax.corpus.cleaning import Cleaner, sentence_pairs
from moses_syntax.training import from_text, preparing

LANGUAGES = {"source_lang": "en", "target_lang": "de"}
PARSER = "spacy:en_core_web_sm"


def typed(tokens):
    text = re.sub(r" ([.,?])", r"\1", tokens)
    return text[0].upper() + text[1:]


def demo_pairs(count):
    sources = (" ".join(tree.words) for tree in moses_syntax.read_trees(DEMO / "train.en.conllu"))
    return list(zip(map(typed, sources), map(typed, lines_of(DEMO / "train.de")), strict=True))[
        :count
    ]


def memory(path, pairs):
    return write(path, "".join(f"{source}\t{target}\n" for source, target in pairs))


def train(folder, pairs, **options):
    pytest.importorskip("eflomal", reason="needs the extra `align`")
    corpus = memory(folder / "memory.tsv", pairs)
    return moses_syntax.train(corpus=corpus, output=folder / "model", **(LANGUAGES | options))


def manifest(model):
    return tomllib.loads((model / "model.toml").read_text("utf-8"))


def test_finished_text_on_the_same_lines(raw_model):
    text = "Paul sells the table. The cook buys the book.\n\n  PAUL SELLS THE TABLE\t- 12\n"
    text += "<p>Paul Sells The Table</p>\n"
    assert call("translate", raw_model, stdin=text, check=True).stdout == (
        "Paul verkauft den Tisch. Die Köchin kauft das Buch.\n\n"
        "  PAUL VERKAUFT DEN TISCH\t- 12\n<p>Paul verkauft den Tisch</p>\n"
    )


@pytest.mark.parametrize("system", ["d2s-plus", "ft2s"])
def test_with_a_parser(tmp_path, caplog, system):
    pytest.importorskip("en_core_web_sm", reason="needs spaCy's English pipeline")
    caplog.set_level(logging.INFO)
    pairs = demo_pairs(300)
    model = train(tmp_path, pairs, system=system, settings={"max_symbols": 3})
    assert manifest(model)["text"]["parser"].startswith("spacy:en_core_web_")
    assert float(re.search(r"On 15 test pairs: BLEU (\d+)", caplog.text)[1]) > 30
    things = "%s", "$5.50", "{name}", "42", "https://example.org/a?b=1"
    source = "%s sells <b>the <i>old</i> table</b> for $5.50. {name} buys 42 books at https://example.org/a?b=1."
    (output,) = moses_syntax.translate(model, [source])
    assert [output.count(thing) for thing in things] == [1] * 5
    assert "alte" in etree.fromstring(f"<r>{output}</r>").findtext("b/i")
    dev = model / "held-out.dev.source", model / "held-out.dev.target"
    tuned = moses_syntax.tune_model(model, *dev, iterations=1, force=True)
    assert tuned == manifest(model)["tuning"]["bleu"] > 30
    (exported,) = moses_syntax.export(model, dev[0], tmp_path / "moses")
    assert "Tisch" not in exported.read_text("utf-8") != ""
    text = (model / "model.toml").read_text("utf-8")
    write(model / "model.toml", text.replace('parser_version = "', 'parser_version = "0.'))
    moses_syntax.translate(model, ["Paul sleeps."])
    assert "whose trees may fit it worse" in caplog.text


def test_without_a_parser(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(from_text, "installed_parser", lambda _: None)
    model = train(tmp_path, demo_pairs(30))
    assert manifest(model)["system"] == "hiero"
    assert "python -m spacy download en_core_web_sm" in caplog.text
    assert "not tuned" in caplog.text
    with pytest.raises(InputError, match="d2s needs trees, and no parser for English"):
        train(tmp_path, demo_pairs(30), system="d2s")


def test_a_number_that_the_rules_would_lose_is_kept(tmp_path):
    pairs = [
        (f"{who} has 3 {what}.", f"{who} hat 5 {what}.") for who in "ABC" for what in ("cats", "ox")
    ]
    model = train(tmp_path, pairs, system="hiero")
    assert re.findall(r"\d", moses_syntax.translate(model, ["A has 3 cats"])[0]).count("3") == 1


@pytest.mark.parametrize(
    ("source", "target"), [("zh", "ja"), ("ja", "zh"), ("zh", "en"), ("en", "ja")]
)
def test_chinese_and_japanese(tmp_path, source, target):
    pytest.importorskip("fugashi", reason="needs the extras `zh` and `ja`")
    words = {"zh": "狗 猫 鸟 鱼", "ja": "犬 猫 鳥 魚", "en": "dogs cats birds fish"}
    frames = {"zh": "我喜欢{}。", "ja": "私は{}が好きです。", "en": "I like {}."}
    lines = {code: [frames[code].format(word) for word in words[code].split()] for code in words}
    pairs = zip(lines[source], lines[target], strict=True)
    model = train(tmp_path, pairs, system="hiero", source_lang=source, target_lang=target)
    both = [(" " * (code == "en")).join(lines[code][:2]) for code in (source, target)]
    assert moses_syntax.translate(model, both[:1]) == both[1:]


def test_cleaning_and_holding_out():
    entries = [(f"Row {k} here.", f"Zeile {k} hier.") for k in range(200)]
    entries += [(f"ROW {k} HERE", f"Reihe {k}") for k in range(100)]
    entries += [entries[0], ("", "a"), ("1", "2"), ("OK", "OK"), ("One. Two.", "Eins.\nZwei.")]
    cleaner, tally, direction = Cleaner(), Tally(), Direction(Language("en"), Language("de"))
    read = (
        TextPair(k, *(Segment(content_of([t])) for t in texts)) for k, texts in enumerate(entries)
    )
    found = (
        cleaner.new(*pair) for entry in read for pair in sentence_pairs(entry, direction, tally)
    )
    pairs = list(filter(None, found))
    assert [pair[:2] for pair in pairs] == [*entries[:300], ("One.", "Eins."), ("Two.", "Zwei.")]
    assert list(tally.counts.values()) == [2, 1, 1]
    dev, test = cleaner.held_out(0)
    assert (len(dev), len(test), len(dev | test)) == (30, 15, 45)
    assert dev | test <= {*range(100, 200), 300, 301}


def test_it_resumes_and_the_jobs_change_nothing(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(preparing, "_BATCH", 20)
    pairs, more = demo_pairs(100), write(tmp_path / "more", "Ein Kauz ruft. Er ruft.\n")
    more.write_text(more.read_text() + "".join(f"{target}\n" for _, target in pairs))
    options = {"system": "hiero", "monolingual": more}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(preparing, "_parse", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        train(tmp_path, pairs, **options)
    first = contents(model := train(tmp_path, pairs, **options))
    assert "Reusing the tokenised corpus" in caplog.text
    assert "in the dev or test set, skipped: 15" in caplog.text
    assert b"ein Kauz ruft . </s>" in first["lm.arpa"]
    assert contents(train(tmp_path, pairs, jobs=2, **options)) == first
    assert f"Reusing the step 'alignment' of {model}" in caplog.text


def test_two_raw_files_and_a_dev_set(tmp_path):
    pytest.importorskip("eflomal", reason="needs the extra `align`")
    en, de = (
        write(tmp_path / name, "\n".join(side))
        for name, side in zip("ab", zip(*demo_pairs(40), strict=True), strict=True)
    )
    flags = ["--source", en, "--target", de, "--dev-source", en, "--dev-target", de, "-j", 1]
    flags += ["--system", "hiero", "--source-lang", "English", "--target-lang", "de-DE"]
    done = call("train", *flags, "-o", tmp_path / "m")
    assert "40 pairs to train on" in done.stderr and "On 40 training pairs: BLEU" in done.stderr


def test_monolingual_text_without_the_languages(tmp_path):
    model = train_demo(
        tmp_path / "m", system="d2s", monolingual=write(tmp_path / "a", "Kauz ruft\n")
    )
    assert "<s> Kauz ruft </s>" in (model / "lm.arpa").read_text("utf-8")


def test_an_untokenised_target_gets_a_warning(tmp_path, caplog):
    sources, targets = zip(*demo_pairs(10), strict=True)
    moses_syntax.train(
        sources,
        targets,
        tmp_path / "m",
        alignment=write(tmp_path / "a", "0-0\n" * 10),
        system="hiero",
    )
    assert "looks untokenised" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target_lang": None}, "raw text needs --target-lang too"),
        ({"source_lang": "Gibberish"}, "unknown --source-lang 'Gibberish'"),
        ({"alignment": DEMO / "train.align"}, "drop --alignment"),
        ({"lowercase": True}, "drop --lowercase"),
        ({"system": "c2d", "target_lang": "aym"}, "needs target trees"),
        ({"source": DEMO / "test.en"}, "both --source and --target"),
        ({"source": DEMO / "test.en.conllu", "target": DEMO / "test.de"}, "raw text is needed"),
        ({"target_lang": "ko", "monolingual": DEMO / "test.de", "lm": DEMO / "test.de"}, "or --lm"),
    ],
)
def test_faults_leave_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        train(tmp_path, demo_pairs(3), **({"system": "hiero"} | options))
    assert [path.name for path in tmp_path.iterdir()] == ["memory.tsv"]


def test_filling_files(raw_model, tmp_path):
    po = 'msgid ""\nmsgstr "Language: de\\n"\n\nmsgid "Paul sells the table.\\n"\nmsgstr ""\n'
    call("translate", raw_model, "-o", tmp_path / "de.po", stdin=po, check=True)
    (entry,) = polib.pofile(tmp_path / "de.po")
    assert (entry.msgstr, entry.fuzzy) == ("Paul verkauft den Tisch.\n", True)
    unit = '<trans-unit><source>Paul sells <g id="1">the table</g>.</source></trans-unit>'
    xliff = write(tmp_path / "a", f'<xliff><file source-language="en">{unit}</file></xliff>')
    (line,) = moses_syntax.translate(raw_model, xliff)
    assert 'translation">Paul verkauft <g id="1">den Tisch</g>.</target>' in line
    with pytest.raises(InputError, match=r"a:1: this is for fr, but the model translates en"):
        moses_syntax.translate(raw_model, write(xliff, po.replace("de", "fr")))


@pytest.mark.parametrize(
    "parser", ["spacy:planted", "spacy:./planted", "udpipe:../planted", "stanza:../x"]
)
def test_a_strangers_model_names_no_code(trained, raw_model, tmp_path, monkeypatch, parser):
    model = shutil.copytree(trained("d2s"), tmp_path / "model")
    text = (
        (raw_model / "model.toml")
        .read_text("utf-8")
        .partition("[text]")[2]
        .partition("[tuning]")[0]
    )
    with (model / "model.toml").open("a") as out:
        out.write("[text]" + text.replace('parser = ""', f'parser = "{parser}"'))
    monkeypatch.setattr(parsers, "_opened", lambda *_: pytest.fail("it was opened"))
    with pytest.raises(InputError, match="is not installed, and a model may load no other code"):
        moses_syntax.translate(model, ["a"])


def test_udpipe(tmp_path):
    udpipe = pytest.importorskip("ufal.udpipe", reason="needs the extra `udpipe`")
    reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    text = (DEMO / "train.en.conllu").read_text("utf-8")
    reader.setText(re.sub(r"_\n(?=\d+\t[.,?]\t)", "SpaceAfter=No\n", text))
    while len(sentences) < 150 and reader.nextSentence(sentence := udpipe.Sentence()):
        sentences.append(sentence)
    options = "epochs=1;batch_size=1;dimension=16", "iterations=2", "iterations=3;hidden_layer=40"
    learned = udpipe.Trainer.train("morphodita_parsito", sentences, udpipe.Sentences(), *options)
    parser = f"udpipe:{write(tmp_path / 'tiny.udpipe', learned)}"
    (tree,) = moses_syntax.read_trees(["Paul sells the table."], parser=parser)
    assert tree.words == ("Paul", "sells", "the", "table", ".")
    model = train(tmp_path, pairs := demo_pairs(60), parser=parser, system="d2s-full")
    (tmp_path / "tiny.udpipe").unlink()
    output = moses_syntax.translate(
        model.rename(tmp_path / "moved"), [source for source, _ in pairs]
    )
    assert len(set(output) & {target for _, target in pairs}) > 20
    with pytest.raises(InputError, match="not a UDPipe 1 model"):
        moses_syntax.read_trees(["a"], parser=f"udpipe:{DEMO / 'test.de'}")
