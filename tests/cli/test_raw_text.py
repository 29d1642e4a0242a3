"""From raw text, and from the documents of spaCy."""

import subprocess
import sys

import pytest
from support.commands import call
from support.helpers import DEMO, lines_of, write

import moses_syntax
from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_sentences
from converters.io.reading import read_lines
from converters.parsing import parsers
from converters.parsing.with_spacy import SpacyParser
from moses_syntax.model.settings import load_preset

PARSER = "spacy:en_core_web_sm"


@pytest.fixture(scope="module")
def nlp():
    pytest.importorskip("spacy", reason="needs the extra `parse`")
    pytest.importorskip("en_core_web_sm", reason="needs spaCy's English pipeline")
    return parsers.open_parser(PARSER).pipeline


def test_a_line_is_one_sentence(nlp, tmp_path, caplog):
    text = write(tmp_path / "text", "It rains.  We don't go.\n\n\tYes \n")
    moses_syntax.convert(text, tmp_path / "trees", to="conllu", parser=PARSER)
    words = [tree.words for tree in moses_syntax.read_trees(tmp_path / "trees")]
    assert words == [("It", "rains", ".", "We", "do", "n't", "go", "."), (), ("Yes",)]
    assert "several roots" not in caplog.text
    with pytest.raises(InputError, match="2501 words, and the limit is 2500"):
        moses_syntax.read_trees(["a " * 2501], parser=PARSER)


def test_training_and_translating_raw_text(nlp, tmp_path):
    targets, links = (lines_of(DEMO / f"train.{end}")[:100] for end in ("de", "align"))
    sources = [" ".join(tree.words) for tree in moses_syntax.read_trees(DEMO / "train.en.conllu")]
    raw = [line.replace(" .", ".").replace(" ?", "?") for line in sources[:100]]
    model = moses_syntax.train(
        write(tmp_path / "raw", "\n".join(raw)),
        targets,
        tmp_path / "model",
        alignment=write(tmp_path / "links", "\n".join(links)),
        system="d2s-full",
        parser=PARSER,
        format="text",
    )
    found = moses_syntax.translate(model, raw[:10], parser=PARSER)
    assert sum(a == b for a, b in zip(found, targets, strict=False)) > 5
    assert moses_syntax.translate(model, nlp.pipe(raw[:10])) == found
    assert len(moses_syntax.translate(model, nlp(" ".join(raw[:2])))) == 2
    assert len(moses_syntax.translate(model, [nlp(" ".join(raw[:2]))], encoding="utf-16")) == 1
    with pytest.raises(InputError, match=r"<documents>:1: .*plain text.*--parser"):
        moses_syntax.translate(model, raw)
    with pytest.raises(InputError, match="has no trees; use a pipeline with a parser"):
        moses_syntax.translate(model, [nlp.make_doc("a b")])


def test_align(tmp_path):
    pytest.importorskip("eflomal", reason="needs the extra `align`")
    flags = "--source", DEMO / "train.en.conllu", "--target", DEMO / "train.de"
    found = [
        set(line.split()) for line in call("align", *flags, check=True).stdout.split("\n")[:-1]
    ]
    given = [set(line.split()) for line in lines_of(DEMO / "train.align")]
    shared = sum(len(a & b) for a, b in zip(found, given, strict=True))
    assert shared > 0.7 * sum(map(len, given))


def test_what_is_missing_is_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="unknown --parser 'en'; write spacy:MODEL"):
        moses_syntax.read_trees(["a"], parser="en")
    with pytest.raises(InputError, match="the input has a int"):
        moses_syntax.read_trees([1])
    for module in ("spacy", "eflomal"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"--parser needs .*pip install '\.\[parse\]'"):
        moses_syntax.read_trees(["a"], parser="spacy:other")
    with pytest.raises(InputError, match=r"without --alignment.*pip install '\.\[align\]'"):
        moses_syntax.train(DEMO / "dev.en.conllu", DEMO / "dev.de", tmp_path / "model")


def test_a_parser_gives_both_tags(nlp, tmp_path):
    moses_syntax.convert(["The owl sleeps."], tmp_path / "out", to="conllu", parser=PARSER)
    assert lines_of(tmp_path / "out")[2].split("\t")[1:5] == ["The", "_", "DET", "DT"]


def test_a_span_gives_only_its_own_words(nlp):
    document = nlp("The old owl sleeps in the barn. The cat eats.")
    assert [tree.words for tree in moses_syntax.read_trees(document[:3])] == [("The", "old", "owl")]
    found = [tree.words for tree in moses_syntax.read_trees(document[6:10])]
    assert found == [("barn", "."), ("The", "cat")]


def raw_pairs(folder, count, spell=str):
    """The demo's English, and what `spell` makes of it."""
    trees = moses_syntax.read_trees(DEMO / "train.en.conllu")[:count]
    lines = [" ".join(tree.words).replace(" .", ".").replace(" ,", ",") for tree in trees]
    return write(folder / "pairs.tsv", "".join(f"{line}\t{spell(line)}\n" for line in lines))


@pytest.mark.parametrize("system", ["fts2s", "c2d"])
def test_forest_systems_take_raw_text(nlp, tmp_path, system):
    """The target is English too, so that one parser serves both sides."""
    pytest.importorskip("eflomal", reason="needs the extra `align`")
    corpus = raw_pairs(tmp_path, 60, lambda line: line.replace("the ", "that "))
    languages = {"source_lang": "en-US", "target_lang": "en-GB"}
    model = moses_syntax.train(corpus=corpus, output=tmp_path / "m", system=system, **languages)
    assert any("/P-" in line for line in read_lines(model / "rule-table.gz"))
    source = ["Paul has read <b>the book</b> in %s."]
    assert moses_syntax.translate(model, source) == ["Paul has read <b>that book</b> in %s."]
    if system == "c2d":
        (tree,) = moses_syntax.translate(model, ["Paul sells the book."], output="conllu")
        heads = {row[1]: row[6] for row in map(str.split, tree.splitlines()[2:])}
        assert (heads["sells"], heads["that"]) == ("0", "4")


def test_c2d_names_the_parser_that_it_lacks(nlp, tmp_path):
    languages = {"source_lang": "en", "target_lang": "aym"}
    with pytest.raises(InputError, match="no parser for Aymara is installed"):
        moses_syntax.train(
            corpus=raw_pairs(tmp_path, 3), output=tmp_path / "m", system="c2d", **languages
        )


def test_convert_writes_the_forest_that_the_systems_use(nlp, tmp_path):
    text, forest = ["Paul sells the old table today."], tmp_path / "forest"
    moses_syntax.convert(text, forest, to="egret", binarise="all", parser=PARSER)
    system = load_preset("ft2s", {"pack_dependencies": True})[0]
    (written,) = read_sentences(forest, ReadOptions())
    (parsed,) = read_sentences(write(tmp_path / "text", text[0]), ReadOptions(parser=PARSER))
    assert set(written.nodes) == set(system.fit(parsed).nodes)
    assert len(list(written.k_best())) == len(list(system.fit(parsed).k_best())) > 10


def test_only_a_process_of_our_own_keeps_torch_from_spacy(nlp):
    pytest.importorskip("torch")
    script = f"""import sys
from converters.parsing.parsers import open_parser
from moses_syntax.runtime.own_process import economise
economise()
assert open_parser({PARSER!r}).parse([("It", "rains")])[0][0][6] == "2"
assert "torch" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert not SpacyParser.may_hide_torch and sys.modules["thinc.compat"].has_torch
