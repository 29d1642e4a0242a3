"""The worked example of Li et al. (2014)."""

from support.helpers import TESTS, extracted, lines_of, translate_with_rules, tree_of

from converters.formats.moses_xml import format_xml, parse_xml
from converters.transforms.constituent_style import constituent_tree, pseudo_forest
from converters.transforms.fragments import decompose, fragments

FIGURE_1 = "玻利维亚/NN/2 举行/VV/0 总统/NN/5 与/CC/5 国会/NN/6 选举/NN/2"
ENGLISH = "Bolivia holds presidential and parliament elections"
PAIR = FIGURE_1, ENGLISH, "0-0 1-1 2-2 3-3 4-4 5-5"
FOOTNOTE_4 = "玻利维亚 举行 [选举:R1][X] [H1] ||| Bolivia holds [选举:R1][X] [X]"
FIGURE_2 = [
    FOOTNOTE_4,
    "[NN:L1][X] 选举 [H1] ||| [NN:L1][X] elections [X]",
    "总统 与 [NN:H0][X] [H2] ||| presidential and [NN:H0][X] [X]",
    "国会 [X] ||| parliament [X]",
]
FIGURE_5 = [
    "总统 [NN:H0][X] [H1] ||| presidential [NN:H0][X] [X]",
    "与 国会 [H1] ||| and parliament [X]",
]


def uses_only(translation, rule_count):
    """The reference by `rule_count` rules and the three glue rules that any sentence needs."""
    rules = translation.features["PhrasePenalty0"]
    return translation.text == ENGLISH and rules == [rule_count + 3] and translation.score > -50


def test_figure_3():
    figure = {(0, 1, "NN:L1"), (1, 2, "VV:H0"), (2, 3, "NN:L2"), (3, 4, "CC:L1"), (4, 5, "NN:H0")}
    figure |= {(5, 6, "NN:H0"), (2, 5, "NN:L1"), (2, 5, "国会:L1"), (2, 6, "NN:R1")}
    figure |= {(2, 6, "选举:R1"), (0, 6, "S")}
    tree = constituent_tree(tree_of(FIGURE_1))
    assert set(tree.labels) == figure | {(0, 6, "H1"), (2, 6, "H1"), (2, 5, "H2")}
    assert format_xml(tree) == lines_of(TESTS / "data/cases/01-paper-tree/input")[0]


def test_figure_6():
    tree = tree_of(FIGURE_1)
    forest = parse_xml(format_xml(pseudo_forest(tree)))
    added = set(forest.labels) - set(constituent_tree(tree).labels)
    figure = {(2, 3, "NN:L1"), (3, 5, "NN:H0"), (0, 2, "VV:H0"), (1, 6, "VV:H0")}
    assert {label for label in added if ":" in label[2]} == figure
    recorded = parse_xml(lines_of(TESTS / "data/cases/02-pseudo-forest/input")[1])
    assert (forest.words, set(forest.labels)) == (recorded.words, set(recorded.labels))


def test_figure_4():
    (fragment,) = fragments(tree_of("She/PRP/4 is/VBZ/4 very/RB/4 smart/JJ/0"))
    parts = [
        [" ".join(n.word for n in part.nodes) for part in pair] for pair in decompose(fragment)
    ]
    assert parts == [["is very smart", "She smart"], ["very smart", "She is smart"]]


def test_footnote_4(tmp_path):
    rules = extracted(tmp_path, "d2s", PAIR)
    assert (FOOTNOTE_4, "0-0 1-1 2-2") in rules
    # Six head rules. Each group of nodes by word or by tag: 8 rules at the root, and 4 and 4 below.
    assert len(rules) == 6 + 8 + 4 + 4


def test_figure_2(tmp_path):
    for translations in translate_with_rules(tmp_path, "d2s", [PAIR], FIGURE_2):
        assert uses_only(translations[0], 4)


def test_figure_5_needs_the_pseudo_forest(tmp_path):
    rules = FIGURE_2[:2] + FIGURE_5
    for translations in translate_with_rules(tmp_path, "d2s-sub-forest", [PAIR], rules):
        assert uses_only(translations[0], 4)
    for translations in translate_with_rules(tmp_path, "d2s-sub", [PAIR], rules):
        assert ENGLISH not in {translation.text for translation in translations}


def test_a_shell_with_its_head_as_a_word_leaves_the_core_out(tmp_path):
    rule = "总统 国会 [H1] ||| presidential parliament [X]", "0-0 1-1"
    assert rule in extracted(tmp_path, "d2s-sub", PAIR)
    assert rule not in extracted(tmp_path, "d2s", PAIR)
