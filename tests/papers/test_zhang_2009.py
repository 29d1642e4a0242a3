"""The examples of Zhang et al. (2009), on forests and tree sequences."""

from itertools import product

import pytest
from support.helpers import both_engines, write
from support.samples import PAIR, PLAIN, TWO_READINGS, counts, files

import moses_syntax
from converters.formats.reader import ReadOptions, read_sentences
from converters.io.reading import read_lines
from converters.transforms.sequences import virtual_nodes

SEQUENCE_RULE = "[VV+VV [VV 声明] [VV 有关]] ||| declares is related to [X]"


def test_the_virtual_node_of_figure_7(tmp_path):
    (forest,) = read_sentences(write(tmp_path / "f", TWO_READINGS), ReadOptions())
    virtual = {v.node for v in virtual_nodes(forest, 3, 10)}
    assert {node.label for node in virtual if node.span == (1, 3)} == {
        f"{a}+{b}" for a, b in product(["NN", "VV"], ["JJ", "VV", "ADJP"])
    }
    assert {node.span for node in virtual} == {(1, 3), (0, 3)}  # tree nodes cover all others
    assert len(list(virtual_nodes(forest, 3, 2))) == 4
    # Its two trees are in different parses, and count as independent.
    assert counts(tmp_path, "fts2s", *PAIR)[SEQUENCE_RULE] == pytest.approx(0.6 * 0.4, abs=1e-5)
    assert SEQUENCE_RULE not in counts(tmp_path, "ft2s", *PAIR)


@both_engines
def test_the_auxiliary_edge_of_figure_8(tmp_path, engine):
    source, target, links = files(tmp_path, *PAIR)
    model = moses_syntax.train(
        source, target, tmp_path / "m", alignment=links, system="fts2s", settings=PLAIN
    )
    rules = SEQUENCE_RULE, "[NP [NNP 新华社]] |||", "[NP [NN 规定]] |||", "[ROOT [IP]] |||"
    kept = [line for line in read_lines(model / "rule-table.gz") if line.startswith(rules)]
    write(model / "rule-table.gz", "".join(f"{line}\n" for line in kept))
    moses_syntax.accept(model)
    found = next(moses_syntax.translate_n_best(model, source, 20, engine=engine))
    assert found[0].text == PAIR[1]
    # The edge NP VV+VV NP goes under each tree node of its span: under IP, as in the figure,
    # with all four rules, and under ROOT with three. That edge and <s> </s> count as rules too.
    joined = [t for t in found if t.text == PAIR[1] and t.features["AuxiliaryLeaves0"] == [3]]
    assert sorted(t.features["PhrasePenalty0"] for t in joined) == [[3 + 2], [4 + 2]]
