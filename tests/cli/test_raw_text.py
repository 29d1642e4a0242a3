"""From raw text, and from the documents of spaCy."""

import sys

import pytest
from support.commands import call
from support.helpers import DEMO, lines_of, write

import moses_syntax
from converters.errors import InputError
from converters.parsing import parsers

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
