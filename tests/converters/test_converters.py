"""Readers, writers and transformations, on seeded random trees and on awkward files."""

import gzip

import pytest
from support.helpers import conllu, lines_of, write
from support.random_trees import random_tree

import moses_syntax
from converters.errors import InputError
from converters.escaping import escape, unescape
from converters.formats.moses_xml import format_xml, parse_xml
from converters.formats.reader import ReadOptions, read_sentences
from converters.io.reading import read_lines
from converters.transforms.constituent_style import constituent_tree, pseudo_forest, recover_tree
from converters.transforms.fragments import decompose, fragments
from converters.trees.dependency import ROOT, projectivise
from converters.words import split_words

SEEDS = pytest.mark.parametrize("seed", range(40))


def ancestors(tree, word):
    while (word := tree.heads[word]) != ROOT:
        yield word


def arcs_cross(tree):
    arcs = [sorted(arc) for arc in enumerate(tree.heads)]
    return any(a < c < b < d for a, b in arcs for c, d in arcs)


def read(tmp_path, content, **options):
    return list(read_sentences(write(tmp_path / "in", content), ReadOptions(**options)))


@SEEDS
def test_lifting_gives_a_projective_tree_and_only_moves_words_up(seed):
    tree = random_tree(seed)
    lifted = projectivise(tree)
    assert tree.is_projective() == (not arcs_cross(tree)) == (lifted == tree)
    assert not arcs_cross(lifted)
    assert (lifted.words, lifted.tags) == (tree.words, tree.tags)
    for word, head in enumerate(lifted.heads):
        assert head == tree.heads[word] or head in ancestors(tree, word)


@SEEDS
@pytest.mark.parametrize("transform", [constituent_tree, pseudo_forest])
def test_a_tree_survives_moses_xml(seed, transform):
    tree = projectivise(random_tree(seed))
    spans = transform(tree)
    back = parse_xml(format_xml(spans.respelled(escape))).respelled(unescape)
    assert (back.words, set(back.labels)) == (tree.words, set(spans.labels))
    assert recover_tree(back) == tree
    assert set(constituent_tree(tree).labels) <= set(spans.labels)


@SEEDS
def test_decomposition_follows_equation_2(seed):
    for fragment in fragments(projectivise(random_tree(seed))):
        left, right = fragment.head, len(fragment.nodes) - fragment.head - 1
        parts = list(decompose(fragment))
        assert len(set(parts)) == len(parts) == (left + 1) * (right + 1) - 2
        for core, shell in parts:
            assert shell.nodes[shell.head].span == core.span
            assert (
                shell.nodes[: shell.head] + core.nodes + shell.nodes[shell.head + 1 :]
                == fragment.nodes
            )


def test_ranges_and_empty_nodes_take_no_position(tmp_path):
    rows = ["1-2 im _ _ _ _ _ _", "1 in _ ADP APPR _ 3 case", "2 dem _ DET _ _ 3 det"]
    rows += ["3 Haus _ NOUN NN _ 0 root", "3.1 ist _ _ _ _ _ _"]
    text = "\ufeff# sent_id = 1\r\n" + "".join(row.replace(" ", "\t") + "\r\n" for row in rows)
    (tree,) = read(tmp_path, text)
    assert (tree.words, tree.heads) == (("in", "dem", "Haus"), (2, 2, ROOT))
    assert tree.tags == ("APPR", "DET", "NN")
    assert read(tmp_path, text, tags="upos")[0].tags == ("ADP", "DET", "NOUN")


def test_repairs_are_counted(tmp_path, caplog):
    text = conllu("go/V/0 ./P/0", "a/X/3 b/X/4 c/X/0 d/X/3", "New_York/N/0").replace("w_Y", "w Y")
    roots, lifted, spaced = read(tmp_path, text)
    assert (roots.heads, lifted.heads, spaced.words) == ((ROOT, 0), (2, 2, ROOT, 2), ("New_York",))
    for report in ("several roots, joined under the first: 1", "lifting arcs: 1", "by _: 1"):
        assert report in caplog.text


@pytest.mark.parametrize(
    "content, message",
    [
        (conllu("a/X/0", "a/X/2 b/X/1"), r"in:3: .*cycle \(1 'a' -> 2 'b' -> 1 'a'\); give"),
        (conllu("a/X/1"), r"in:1: .*cycle"),
        (conllu("a/X/0 b/X/9"), r"in:2: word 2 'b' has the head 9, but the sentence has 2 words"),
        (conllu("a/X/_ b/X/_"), r"in:1: word 1 'a' .*run a dependency parser"),
        (conllu("a/X/0")[:-1] * 2, r"in:2: word ID '1' where 2 should be; .*empty line"),
        ("1\ta\t_\tX\n", r"in:1: 4 columns"),
        (conllu("a/X/0").encode() + b"1\t\xff\n", r"in:3: byte 0xFF .*--encoding"),
        (conllu("a/X/0").encode("utf-16-le"), r"in:1: a NUL .*--encoding"),
        (gzip.compress(conllu("a/X/0").encode(), mtime=0)[:-9], r"in: damaged data"),
        ("fish swim\n", r"in:1: this looks like plain text.*parse it"),
        ('<tree label="A"> a </tree>\n<tree label="A"> a\n', r"in:2: broken XML"),
        ('<tree label="A" span="0-5"/> a\n', r"in:1: the label 'A' is on words 0-5 of 1"),
    ],
)
def test_bad_input(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        moses_syntax.convert(write(tmp_path / "in", content), tmp_path / "out", to="tree")
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_lines_and_words(tmp_path, caplog):
    path = write(tmp_path / "in", "a\rb c\r\n\n x\u2028y  z\u00a0\vz ")
    assert [split_words(line) for line in read_lines(path)] == [
        ("a", "b", "c"),
        (),
        ("x\u2028y", "z\u00a0\vz"),
    ]
    assert "only LF ends a line: 1 (first at line 1)" in caplog.text


def test_xml_is_recognised_after_lines_without_tags(tmp_path):
    untagged, tagged = read(tmp_path, 'yes\n<tree label="A"> a b </tree>\n')
    assert (untagged.words, tagged.labels) == (("yes",), ((0, 2, "A"),))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_names_the_encoding(tmp_path, encoding):
    assert read(tmp_path, gzip.compress(conllu("çay/N/0").encode(encoding)))[0].words == ("çay",)


def test_an_empty_sentence_keeps_its_line(tmp_path):
    text = f"# newdoc\n\n{conllu('a/X/0')}# sent_id = 2\n# text =\n\n{conllu('b/X/0')}\n\n"
    moses_syntax.convert(write(tmp_path / "in", text), tmp_path / "out.gz", to="text")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == b"a\n\nb\n"


def test_a_chain_of_2000_words(tmp_path):
    chain = write(tmp_path / "in", conllu(" ".join(f"w{k}/X/{k}" for k in range(2000))))
    moses_syntax.convert(chain, tmp_path / "xml", to="pseudo-forest")
    (tree,) = read_sentences(tmp_path / "xml", ReadOptions())
    assert tree.heads == tuple(range(-1, 1999))


@pytest.mark.parametrize("language, crossing", [("de", 135), ("en", 47), ("zh", 20)])
def test_pud_keeps_its_words(corpora, tmp_path, caplog, language, crossing):
    import conllu as independent

    path = corpora / "pud" / f"{language}.conllu"
    moses_syntax.convert(path, tmp_path / "xml", to="pseudo-forest")
    assert f"lifting arcs: {crossing} " in caplog.text
    moses_syntax.convert(tmp_path / "xml", tmp_path / "text", to="text")
    assert lines_of(tmp_path / "text") == [
        " ".join(
            token["form"].replace(" ", "_") for token in tokens if isinstance(token["id"], int)
        )
        for tokens in independent.parse(path.read_text("utf-8"))
    ]
