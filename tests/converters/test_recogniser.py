"""No file is taken for one of another kind, and text stays text."""

import gzip
import lzma
import shutil

import pytest
from support.helpers import DATA, conllu, lines_of, write

import moses_syntax
from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_references, read_sentences, read_targets
from converters.formats.recogniser import check_language_model
from moses_syntax.corpus.links import read_links

FAULTS = DATA / "faults"
GERMAN = lines_of(FAULTS / "t.de")
FOREIGN = {
    "an ARPA language model": (FAULTS / "lm.arpa").read_text("utf-8"),
    "a rule table": (FAULTS / "rules.txt").read_text("utf-8"),
    "a moses.ini": (FAULTS / "moses.ini").read_text("utf-8"),
    "GIZA..'s A3": (FAULTS / "a3").read_text("utf-8"),
    "word links": "0-0 1-1\n\n0-1\n",
    "a KenLM binary": b"mmap lm http://kheafield.com/code format version 5\n\0\0",
    "a zip archive": b"PK\x03\x04\x14\0",
    "packed twice": gzip.compress(lzma.compress(b"the owl\n"), mtime=0),
    "7z data": b"7z\xbc\xaf\x27\x1c",
    "tar data": gzip.compress(b"owl.txt".ljust(257, b"\0") + b"ustar\0", mtime=0),
    "a Git LFS pointer": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    "a TMX": '<?xml version="1.0"?>\n<tmx version="1.4">\n<tu><tuv><seg>owl</seg></tuv></tu>\n',
    "an XLIFF": '<?xml version="1.0"?><xliff version="1.2"><source>owl</source></xliff>\n',
    "an SGML": '<refset setid="x">\n<doc docid="1">\n<seg id="1">die Eule</seg>\n</doc>\n',
    "an XML or HTML": "<!DOCTYPE html>\n<p>the owl</p>\n",
    "markup with labels": '<button label="ok"> here </button>\n',
    "a gettext PO": '# note\nmsgid ""\nmsgstr ""\n"Language: de"\n\nmsgid "owl"\nmsgstr "Eule"\n',
    "JSON lines": '{"translation": {"en": "the owl", "de": "die Eule"}}\n',
    "a JSON document": '[\n  {\n    "en": "the owl",\n    "de": "die Eule"\n  }\n]\n',
    "an n-best list": "0 ||| die Eule ||| LM0= -1.5 ||| -2\n",
    "a joined corpus, .*split": "the owl sleeps ||| die Eule schläft\nyes ||| ja\n",
    "a joined corpus .*cut -f1": "the owl sleeps\tdie Eule schläft\n",
    "a joined corpus or": "owl\tEule\ncat\tKatze\nmouse\tMaus\n",
    "a joined corpus or another table": "1\tthe owl\tdie Eule\n2\tyes\tja\n",
    "a CSV": 'en,de\nthe owl,die Eule\n"yes, sir",jawohl\n',
    "a CSV table": conllu("a/X/2 b/X/0").replace("\t", ";"),
    "Stanford's typed": "nsubj(sleep-2, owls-1)\nroot(ROOT-0, sleep-2)\n",
    "a joined corpus, with": "owl|||Eule\ncat|||Katze\n",
    "an XML or HTML document": '<corpus id="x">\n<s id="1">\n<t word="Eule" pos="NN"/>\n</s>\n',
    "trees in NEGRA": "#BOS 1\nEule\tNN\t--\tSB\t500\n#500\tS\t--\t--\t0\n#EOS 1\n",
    "CoNLL-2012": "#begin document (a); part 000\na 0 0 owls NNS (TOP(NP*)) - - - - * -\n",
    "CCG": "ID=1 PARSER=GOLD\n(<T NP 0 1> (<L N NNS NNS owls N>) )\n",
    "trees with numbers": "(3 (2 It) (4 (2 is) (3 good)))\n",
    "trees in square": "[S [NP [DT the] [NN owl]] [VP [VBZ sleeps]]]\n",
    "MSTParser": "the\towl\tsleeps\nDT\tNN\tVBZ\ndet\tnsubj\troot\n2\t3\t0\n\n",
    "word lattices": "((('the',1.0,1),),(('owl',0.5,1),('fowl',0.5,1),),)\n",
    "a subtitle": "1\n00:00:01,000 --> 00:00:02,000\nthe owl\n\n",
    "fairseq": "S-0\tthe owl\nH-0\t-0.1\tdie Eule\nP-0\t-0.1 -0.2\n",
    "a table of word translations": "die the 0.5000000\nEule owl 1.0000000\n",
    "a tagger": "The\tDT\tthe\nowl\tNN\towl\n.\tSENT\t.\n",
    "a tagger's": "owls NNS B-NP\nsleep VBP B-VP\n. . O\n\n",
    "a tagger's output": "猫\t名詞,一般,*,*\nも\t助詞,係助詞,*,*\nEOS\n",
}
READERS = read_sentences, read_targets, read_references


@pytest.mark.parametrize("name", FOREIGN)
def test_what_is_not_sentences_is_refused_by_name(tmp_path, name):
    path = write(tmp_path / "in", FOREIGN[name])
    for read in READERS:
        with pytest.raises(InputError, match=f"in:1: this is {name}"):
            list(read(path, ReadOptions()))


@pytest.mark.parametrize(
    "text",
    [
        'press <button label="ok"> here </button> now',
        'type <input label="x"> in the form',
        "( laughter ) thank you\n(Applause)\n( a ) ( b )",
        "(see (figure 3) above)",
        "(a) first (b) second",
        "((( |||\n||| <s>\n[X] ||| [X][X]",
        "a tree is written\n(S (N a) (V b))\nin the books that we have read about it",
        "1\tgo\thome\nand so\non and\non",
        "1 man and a dog walked 0 miles",
        "they won 2 times\nwe had 0 luck",
        "die\tEule\tschläft\ndie\tKatze\tfrisst\ndie\tEule\tfrisst",
        "a  b\tc",
        "1990-1995\n2-1",
        "1,000,000,000,000",
        "# 1 in the charts\n#owls",
        "{ braces } and [ brackets ]\n[ 1 ] a note",
        '" yes " , " no "\n"Stop"',
        "<b> bold </b> words\n<s> a </s>",
        "THE\tOWL\tSLEEPS\nIT\tIS\tOLD",
        "I AM O\nwe know",
        "it costs 0.50\nit weighs 1.25",
        "[ A ] [ B ]\n[X] [Y]",
        "BZh is no word\nPK neither",
    ],
)
def test_text_stays_text(tmp_path, text):
    path, words = write(tmp_path / "in", text), [tuple(line.split()) for line in text.split("\n")]
    assert [sentence.words for sentence in read_sentences(path, ReadOptions())] == words
    assert list(read_references(path, ReadOptions())) == text.split("\n")


@pytest.mark.parametrize(
    "text, tagged",
    [
        ("The/DT owl/NN sleeps/VBZ ./.", True),
        ("It_PRP is_VBZ ._.", True),
        ("the|DT|the owl|NN|owl", True),
        ("TCP/IP and/or I/O", False),
        ("a | b | c", False),
    ],
)
def test_tagged_words_are_noticed(tmp_path, caplog, text, tagged):
    assert list(read_references(write(tmp_path / "in", text), ReadOptions())) == [text]
    assert ("in: its words seem to have tags" in caplog.text) == bool(caplog.text) == tagged


@pytest.mark.parametrize(
    "rows, message",
    [
        ("1\towls\towl\tNNS\tO\t_\t_\n2\tsleep\tsleep\tVBP\tO\t_\t_\n", "run a dependency parser"),
        ("owls\tNNS\t1\tSBJ\nsleep\tVBP\t-1\tROOT\n", "count the words from 1"),
    ],
)
def test_rows_without_usable_heads(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        moses_syntax.read_trees(write(tmp_path / "in", rows))


def test_a_row_whose_word_is_a_bracket_is_no_scored_tree(tmp_path):
    (tree,) = moses_syntax.read_trees(write(tmp_path / "in", conllu("(/P/2 owls/N/0")))
    assert tree.words == ("(", "owls")


def test_the_format_option_overrules_the_recogniser():
    (tree,) = moses_syntax.read_trees(["the owl ||| die Eule"], format="text")
    assert tree.words == ("the", "owl", "|||", "die", "Eule")
    assert moses_syntax.read_trees(['<np label="NP"> a </np>'], format="xml")[0].words == ("a",)


@pytest.mark.parametrize(
    "content, name",
    [
        (FOREIGN["GIZA..'s A3"], "GIZA..'s A3 format; symmetrise"),
        ("0-0 1?1\n0-0 1p2\n", "sure and possible links"),
        ("1-1-S 2-2-P\n", "sure and possible links"),
        ("0-0:0.91 1-1:0.5\n", "links with probabilities"),
        ("0001 1 1 S\n0001 2 2 P\n", "links in the NAACL format"),
        ("[[0, 0], [1, 1]]\n", "links as lists of pairs"),
        ("(0, 0) (1, 1)\n", "links as lists of pairs"),
        ("0-0 1-1 ||| -12.5\n", "links with a score"),
        ("the owl ||| die Eule ||| 0-0 1-1\n", "sentences with their links"),
        ("\ndie Eule\n", "plain text, not word links"),
        (conllu("a/X/0"), "dependency trees, not word links"),
        (FOREIGN["7z data"], "7z data; unpack"),
    ],
)
def test_what_is_not_links_is_refused_by_name(tmp_path, content, name):
    with pytest.raises(InputError, match=f"in:1: this is {name}"):
        list(read_links(write(tmp_path / "in", content), "utf-8"))


def test_links_that_count_from_one_are_noticed(tmp_path, caplog):
    list(read_links(FAULTS / "links", "utf-8"))
    assert not caplog.text
    list(read_links(write(tmp_path / "in", "1-1 2-10\n1-2\n"), "utf-8"))
    assert "in: no link has a 0" in caplog.text


def test_what_is_not_a_language_model_is_refused_by_name(tmp_path):
    for name in "an ARPA language model", "a KenLM binary":
        check_language_model(write(tmp_path / "in", FOREIGN[name]))
    with pytest.raises(InputError, match=r"t\.de:1: this is plain text, not a language model"):
        check_language_model(FAULTS / "t.de")
    for name in "a rule table", "7z data":
        with pytest.raises(InputError, match=f"in:1: this is {name}"):
            check_language_model(write(tmp_path / "in", FOREIGN[name]))


@pytest.fixture
def corpus(tmp_path):
    return shutil.copytree(FAULTS, tmp_path / "corpus")


def table_of(corpus, source="s.conllu", target="t.de", links="links"):
    files = (corpus / name for name in (source, target, links, "table"))
    moses_syntax.extract_rules(*files, system="hiero")
    return lines_of(corpus / "table")


@pytest.mark.parametrize("to", ["penn", "conllu", "egret", "tree"])
def test_trees_give_their_words_wherever_text_is_wanted(corpus, to):
    penn = ["(S (NP (ART {}) (NN {})) (VP (VVFIN {})))".format(*line.split()) for line in GERMAN]
    moses_syntax.convert(penn, trees := corpus / "trees", to=to)
    assert table_of(corpus, target="trees") == table_of(corpus)
    assert moses_syntax.score(corpus / "t.de", trees).ter == 0
    assert moses_syntax.score(trees, corpus / "t.de").ter == 0
    for name in "trees", "t.de":
        moses_syntax.estimate_lm(corpus / name, corpus / f"{name}.arpa", order=2)
    assert lines_of(corpus / "trees.arpa") == lines_of(corpus / "t.de.arpa")
    assert next(read_targets(trees, ReadOptions(), need_trees=True)).heads == (1, 2, -1)


def test_the_right_file_is_blamed(corpus):
    with pytest.raises(InputError, match=r"^\S*a3:1: this is GIZA"):
        table_of(corpus, links="a3")
    with pytest.raises(InputError, match=r"^\S*links:1: this is word links, not sentences"):
        table_of(corpus, target="links", links="t.de")
    write(corpus / "more", "0-0\n" * 4)
    with pytest.raises(
        InputError, match=r"^\S*more:4: .*ends after 3 sentences, but \S*more has 4"
    ):
        table_of(corpus, links="more")
    write(corpus / "t.de", "\n".join(GERMAN).replace("Eule schläft", "Eule\u00a0schläft"))
    with pytest.raises(InputError, match=r"links:1: link 2-2.*t\.de.*no-break space \(U\+00A0\)"):
        table_of(corpus)


@pytest.mark.parametrize(
    "text, escaped",
    [
        ("ja\ndie &quot; Eule &quot; schläft\n", True),
        ("ja\ngeht &apos;s &amp; so\n", True),
        ("Tom &amp; Jerry\n", False),
        ('write " as &quot;\n', False),
    ],
)
def test_escaped_text_is_noticed(tmp_path, caplog, text, escaped):
    for read in READERS:
        caplog.clear()
        list(read(write(tmp_path / "in", text), ReadOptions()))
        assert ("in:2: this text looks escaped" in caplog.text) == bool(caplog.text) == escaped
