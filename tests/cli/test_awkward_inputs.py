"""Files as people save them, the limits, and one bad sentence among good ones."""

import gzip
import random
import shutil
import unicodedata

import pytest
from support.commands import call
from support.helpers import DATA, DEMO, conllu, run, write, write_corpus
from support.samples import TRAVATAR

import moses_syntax
from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_sentences
from converters.io import reading as files
from converters.trees import packing

PAIRS = [
    ("café/N/2 fermé/A/0", "Café geschlossen", "0-0 1-1"),
    ("thé/N/2 sucré/A/0", "süßer Tee", "0-1 1-0"),
]
SAVED_AS = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "spaces for tabs": lambda text: text.replace("\t", "   ").encode(),
    "more spaces": lambda text: text.replace(" ", "  ").replace("\n", " \n").encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "cp1252": lambda text: text.encode("cp1252"),
}


def model_of(folder, **options):
    source, target, links = (folder / name for name in ("source.conllu", "target", "links"))
    return moses_syntax.train(
        source, target, folder / "m", alignment=links, system="d2s", **options
    )


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_saved_another_way_gives_the_same_model(tmp_path, way):
    paths = write_corpus(tmp_path, *PAIRS)
    names = "rule-table.gz", "lm.arpa"
    clean = [(model_of(tmp_path) / name).read_bytes() for name in names]
    shutil.rmtree(tmp_path / "m")
    for path in paths:
        write(path, SAVED_AS[way](path.read_text("utf-8")))
    options = {"encoding": way} if way == "cp1252" else {}
    if options:
        with pytest.raises(InputError, match=r"source.conllu:1: byte 0xE9 .*--encoding"):
            model_of(tmp_path)
    assert [(model_of(tmp_path, **options) / name).read_bytes() for name in names] == clean
    assert moses_syntax.translate(tmp_path / "m", paths[0], **options) == [p[1] for p in PAIRS]


def test_extra_blank_lines(tmp_path, caplog):
    source, target, _ = write_corpus(tmp_path, *PAIRS)
    write(source, "\n\n" + source.read_text("utf-8").replace("\n\n", "\n\n\n \n"))
    assert moses_syntax.translate(model_of(tmp_path), source) == [p[1] for p in PAIRS]
    write(target, target.read_text("utf-8") + "\n \n")
    assert moses_syntax.translate(model_of(tmp_path), source) == [p[1] for p in PAIRS]
    assert "target: blank lines at its end, passed over: 2" in caplog.text
    write(target, "\n" + target.read_text("utf-8"))
    with pytest.raises(InputError, match=r"target:3: .*target has 5, of which 3 are blank lines"):
        model_of(tmp_path)


def test_a_model_without_nfc_keeps_its_decomposed_words(tmp_path):
    nfd = [tuple(unicodedata.normalize("NFD", text) for text in pair) for pair in PAIRS]
    source, *_ = write_corpus(tmp_path, *nfd)
    model_of(tmp_path, settings={"nfc": False})  # as the oldest models are opened
    assert moses_syntax.translate(tmp_path / "m", source) == [pair[1] for pair in nfd]


def test_the_score_does_not_depend_on_how_accents_are_composed(tmp_path):
    text = "der süße Tee ist schön\n"
    decomposed = write(tmp_path / "out", unicodedata.normalize("NFD", text))
    assert moses_syntax.score(decomposed, write(tmp_path / "ref", text)).bleu == pytest.approx(100)


def test_the_model_remembers_lowercase_and_the_tokeniser(tmp_path):
    source, target, links = write_corpus(tmp_path, ("Tea/N/0 !/P/1", "Tee!", "0-0 1-1"))
    flags = "--source", source, "--target", target, "--alignment", links, "-o", tmp_path / "m"
    call("train", *flags, "--lowercase", "--tokenize", "13a", check=True)
    assert call("translate", tmp_path / "m", stdin=conllu("TEA/N/0 !/P/1")).stdout == "tee !\n"
    write(source, conllu("Tea/N/0 !/P/1 TEA/N/1 !/P/3"))
    assert moses_syntax.tune_model(tmp_path / "m", source, write(target, "TEE! Tee!")) == 100


EGRET = "sentence {} :\nbook\nN[0,0] => book ||| 0\n{}\n"
BOOK = conllu("book/NN/0")
CYCLE = "A[0,0] => B[0,0] ||| 0\nB[0,0] => A[0,0] ||| 0\n"


@pytest.mark.parametrize(
    "first, bad, last, message",
    [
        (BOOK, conllu("a/X/2 b/X/1"), BOOK, ":3: the heads form a cycle"),
        (BOOK, conllu("a/X/9"), BOOK, ":3: word 1 'a' has the head 9"),
        (BOOK, conllu("a/X/_ b/X/_"), BOOK, ":3: .* not a number"),
        (BOOK, "1\ta\n\n", BOOK, ":3: 2 columns"),
        (BOOK, conllu(" ".join(f"a/X/{k}" for k in range(2501))), BOOK, "limit is 2500"),
        ("(N book)\n", "(S (NP (NN fish)\n", "(N book)\n", ":2: .*closing bracket"),
        ("(N book)\n", "(A " * 10001 + "a" + ")" * 10001 + "\n", "(N book)\n", ":2: .*levels deep"),
        ("(S\n (N book))\n", "(S (N a)))\n (N b))\n", "(S\n (N book))\n", ":3: text outside"),
        ("-1\t(N book)\n\n", "-1\t(N (a\n-2\t(N a)\n\n", "-1\t(N book)\n\n", ":3: .*closing"),
        (EGRET.format(1, ""), EGRET.format(2, CYCLE), EGRET.format(3, ""), "cyclic"),
        (EGRET.format(1, ""), "sentense 2\na\n\n", EGRET.format(3, ""), ":5: expected 'sentence"),
        (TRAVATAR, '{"nodes": ' + "[" * 100000 + "\n", TRAVATAR, ":2: not a Travatar"),
        ('<t label="N">book</t>\n', '<t label="N">a\n', '<t label="N">book</t>\n', ":2: broken"),
    ],
    ids=lambda text: text[:12],
)
def test_one_bad_sentence_costs_only_its_own_line(trained, tmp_path, first, bad, last, message):
    test, faults = write(tmp_path / "test", first + bad + last), []
    assert moses_syntax.translate(trained("d2s"), test, on_error=faults.append) == [
        "Buch",
        "",
        "Buch",
    ]
    with pytest.raises(InputError, match=message) as raised:
        moses_syntax.translate(trained("d2s"), test)
    assert list(map(str, faults)) == [str(raised.value)]


def test_the_command_prints_every_line_and_then_fails(trained, tmp_path):
    test = write(
        tmp_path / "test",
        (BOOK + conllu("a/X/9") + BOOK + conllu("x/X/0")).encode().replace(b"x", b"\xff"),
    )
    result = call("translate", trained("d2s"), test)
    assert (result.returncode, result.stdout) == (1, "Buch\n\nBuch\n\ufffd\n")
    assert "test:3: word 1" in result.stderr
    assert "test:7: byte 0xFF" in result.stderr
    text = call("translate", trained("d2s"), stdin="fish swim\nfish\n")
    assert (text.returncode, text.stdout, text.stderr.count("error")) == (1, "", 1)


@pytest.mark.parametrize("block", [7, 1 << 20])
def test_a_line_over_the_limit(tmp_path, monkeypatch, block):
    monkeypatch.setattr(files, "MAX_LINE", 2000)
    monkeypatch.setattr(files, "_BLOCK", block)
    path, faults = write(tmp_path / "text", f"a\n{'b' * 5000}\n{'c' * 2000}\n{'d' * 2001}"), []
    lines = list(files.read_lines(path, on_error=faults.append))
    assert lines == ["a", "b" * 1000, "c" * 2000, "d" * 1000]
    assert "text:2: over 2,000 characters" in str(*faults)


def test_a_forest_over_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MAX_EDGES", 2)
    for text in EGRET.format(1, "A[0,0] => N[0,0] ||| 0\n" * 2), "(S (A a) (B b) (C c) (D d))":
        with pytest.raises(InputError, match="f:1: a forest of over 2 edges"):
            list(read_sentences(write(tmp_path / "f", text), ReadOptions()))


def test_the_deepest_tree_that_is_allowed_translates(trained, tmp_path):
    test = write(tmp_path / "test", "(A " * 9998 + "(NN book)" + ")" * 9998)
    assert moses_syntax.translate(trained("tt2s"), test, jobs=2) == ["Buch"]


def test_a_long_tangled_tree_is_lifted_to_its_root(tmp_path):
    rng = random.Random(0)
    source = " ".join(f"w{k}/X/{rng.randint(min(k, 1), k)}" for k in range(3000))
    (tree,) = read_sentences(write(tmp_path / "f", conllu(source)), ReadOptions())
    assert tree.heads == (-1, *[0] * 2999)


@pytest.mark.parametrize("encoding", ["nonsense", "hex", "rot13"])
def test_an_encoding_that_is_none(encoding):
    with pytest.raises(InputError, match="unknown --encoding"):
        moses_syntax.convert(DATA / "models" / "input.conllu", "-", to="text", encoding=encoding)


def test_only_lf_ends_a_line_of_a_translation(trained):
    output = run("translate", trained("hiero"), stdin="book\u2028x\r\n\nbook").stdout
    assert output.split("\n") == ["book\u2028x", "", "Buch", ""]


@pytest.mark.parametrize("to", ["conllu", "penn", "egret", "tree", "text"])
def test_lines_that_end_in_cr_alone_are_named(tmp_path, to):
    moses_syntax.convert(DEMO / "dev.en.conllu", tmp_path / "clean", to=to)
    old_mac = write(tmp_path / "cr", (tmp_path / "clean").read_bytes().replace(b"\n", b"\r"))
    with pytest.raises(InputError, match="cr:1: the lines end in CR alone"):
        moses_syntax.read_trees(old_mac)


def test_a_cr_inside_a_line_is_a_space_in_brackets_too(tmp_path):
    (tree,) = moses_syntax.read_trees(write(tmp_path / "t", b"(S (N a) \r(V\rb))\n"))
    assert tree.words == ("a", "b")
