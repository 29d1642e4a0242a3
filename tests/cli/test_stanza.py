"""The real Stanza, with tiny models that it trains here."""

import json
import socket
import sys
from pathlib import Path

import pytest
from support.helpers import DEMO, first_sentences, lines_of, write

import moses_syntax
from converters.errors import InputError
from converters.parsing import parsers
from converters.parsing.with_stanza import StanzaParser


def forget_stanza():
    """It chooses its folder as it is imported."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "stanza"]:
        del sys.modules[name]


@pytest.fixture(scope="module")
def stanza(tmp_path_factory):
    """With an empty home, and no variable that names its folder. Nothing may be downloaded."""
    forget_stanza()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home := tmp_path_factory.mktemp("home")))
        for name in "STANZA_RESOURCES_DIR", "XDG_CACHE_HOME":
            patch.delenv(name, raising=False)
        patch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("a download began"))
        module = pytest.importorskip("stanza", reason="needs the extra `stanza`")
        assert Path(module.resources.common.DEFAULT_MODEL_DIR).is_relative_to(home)
        yield module
    forget_stanza()


def install_toy_stanza(scratch):
    """For English, which also gets the alias `english`, as in Stanza's own list."""
    from stanza.models import parser, tagger, tokenizer
    from stanza.resources.common import DEFAULT_MODEL_DIR

    folder, trees = Path(DEFAULT_MODEL_DIR), first_sentences("train.en.conllu", 30, scratch)
    blocks = trees.read_text("utf-8").split("\n\n")[:-1]
    words = [[row.split("\t")[1] for row in b.split("\n") if row[0] != "#"] for b in blocks]
    ends = ["0".join("0" * (len(word) - 1) + "1" for word in each)[:-1] + "2" for each in words]
    text = write(scratch / "text", "\n\n".join(map(" ".join, words)))
    labels, mwt = write(scratch / "labels", "\n\n".join(ends)), write(scratch / "mwt", "[]")

    def train(module, processor, flags):
        flags += f" --lang en --shorthand en_toy --save_dir {folder / 'en' / processor}"
        module.main(f"{flags} --save_name toy.pt --device cpu".split())

    files = (
        f"--txt_file {text} --label_file {labels} --dev_txt_file {text} --dev_label_file {labels}"
    )
    files += f" --dev_conll_gold {trees} --conll_file {scratch / 'out'} --mwt_json_file {mwt}"
    course = "--steps 60 --eval_steps 60 --lr0 0.02 --max_seqlen 100 --batch_size 4 --hidden_dim 16"
    train(tokenizer, "tokenize", f"{files} {course}")
    small = f"--train_file {trees} --eval_file {trees} --output_file {scratch / 'out'}"
    small += " --max_steps 2 --eval_interval 2 --no_pretrain --no_char --num_layers 1"
    small += " --hidden_dim 8 --deep_biaff_hidden_dim 8"
    train(tagger, "pos", f"{small} --composite_deep_biaff_hidden_dim 8")
    train(parser, "depparse", small)
    package = {"tokenize": "toy", "pos": "toy", "lemma": "identity", "depparse": "toy"}
    english = {processor: {name: {}} for processor, name in package.items()}
    english |= {"lang_name": "English", "packages": {"default": package}}
    resources = {"en": english, "english": {"alias": "en"}, "sw": {}, "url": "none"}
    write(folder / "resources.json", json.dumps(resources))


def test_a_model_finds_the_parser_that_trained_it(stanza, tmp_path):
    assert not parsers.is_installed("stanza:en")
    with pytest.raises(InputError, match=r"cannot load its models; .*stanza\.download\('en'\)"):
        moses_syntax.read_trees(["a"], parser="stanza:en")
    install_toy_stanza(tmp_path)
    assert [StanzaParser.installed_for(code) for code in ("en", "sw")] == ["en", None]
    names = "en", "English", "sw", "../resources/en", "."
    assert [parsers.is_installed(f"stanza:{name}") for name in names] == [True] * 2 + [False] * 3
    trees = moses_syntax.read_trees(["Paul sees the table .", "", "Anna ."], parser="stanza:en")
    assert [len(tree.words) for tree in trees] == [5, 0, 2]

    sources = [
        " ".join(tree.words) for tree in moses_syntax.read_trees(tmp_path / "train.en.conllu")
    ]
    targets = [line.replace(" .", ".") for line in lines_of(DEMO / "train.de")[:30]]
    pairs = "".join(f"{a}\t{b}\n" for a, b in zip(sources, targets, strict=True))
    model = moses_syntax.train(
        corpus=write(tmp_path / "pairs.tsv", pairs),
        output=tmp_path / "model",
        source_lang="en",
        target_lang="de",
        parser="stanza:english",
        system="d2s-full",
    )
    assert len(set(moses_syntax.translate(model, sources)) & set(targets)) > 10


def test_stanza_documents(stanza, tmp_path):
    words = [("in", 3), ("dem", 3), ("Haus", 0)]
    first = [{"id": (1, 2), "text": "im"}]
    first += [
        {"id": k, "text": w, "upos": "X", "head": h, "deprel": "dep"}
        for k, (w, h) in enumerate(words, 1)
    ]
    document = stanza.Document([first, [{"id": 1, "text": "ja", "head": 0, "deprel": "root"}]])
    assert [t.words for t in moses_syntax.read_trees(document)] == [("in", "dem", "Haus"), ("ja",)]
    moses_syntax.convert([document], tmp_path / "out", to="conllu")
    assert [line.split("\t")[6] for line in lines_of(tmp_path / "out")[2:-1]] == [
        "3",
        "3",
        "0",
        "3",
    ]
    with pytest.raises(InputError, match="depparse"):
        moses_syntax.read_trees(stanza.Document([[{"id": 1, "text": "a"}]]))
