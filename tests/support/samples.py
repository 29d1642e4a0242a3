"""Small inputs that tests in several folders use."""

from collections import Counter
from itertools import pairwise

import moses_syntax
from support.helpers import conllu, lines_of, write, write_corpus

# Figure 1: "XNA declares some regulations", or "XNA declaration is related to some regulations".
TWO_READINGS = """sentence 1 :
新华社 声明 有关 规定
NNP[0,0] => 新华社 ||| 0
NP[0,0] => NNP[0,0] ||| 0
NN[1,1] => 声明 ||| 0
VV[1,1] => 声明 ||| 0
JJ[2,2] => 有关 ||| 0
VV[2,2] => 有关 ||| 0
ADJP[2,2] => JJ[2,2] ||| 0
NN[3,3] => 规定 ||| 0
NP[3,3] => NN[3,3] ||| 0
NP[0,1] => NNP[0,0] NN[1,1] ||| 0
NP[2,3] => ADJP[2,2] NP[3,3] ||| 0
VP[2,3] => VV[2,2] NP[3,3] ||| 0
VP[1,3] => VV[1,1] NP[2,3] ||| 0
IP[0,3] => NP[0,0] VP[1,3] ||| -0.5108256
IP[0,3] => NP[0,1] VP[2,3] ||| -0.9162907

"""
PLAIN = {"binarise": "none", "min_count": 0, "max_unaligned": 0, "smoothing": "none"}


def files(folder, source, target, links):
    return write(folder / "f", source), write(folder / "e", target), write(folder / "a", links)


def counts(folder, system, *texts, **settings):
    table = folder / "table"
    moses_syntax.extract_rules(
        *files(folder, *texts), table, system=system, settings=PLAIN | settings
    )
    found = Counter()
    for source, target, *_, numbers in (line.split(" ||| ") for line in lines_of(table)):
        found[f"{source} ||| {target}"] += float(numbers.split()[2])
    return found


PAIR = TWO_READINGS, "XNA declares is related to regulations", "0-0 1-1 2-2 2-3 2-4 3-5"

TRAVATAR = (
    '{"nodes": [{"id": 0, "sym": "N", "span": [0, 1]}, {"id": 1, "sym": "book", "span": [0, 1]}], '
    '"edges": [{"head": 0, "tails": [1]}], "words": ["book"]}\n'
)

_AWKWARD = "[note] [X] [X][X] [] ((( ||| <s> & &amp; \" it's a\vb a\u00a0b a\u3000b"


def awkward_model(folder):
    """A model that reverses pairs of awkward words; its input; the right output."""
    words = _AWKWARD.split(" ")
    pairs = [(f"{a}/:/2 {b}/$(/0", f"{b} {a}", "0-1 1-0") for a, b in pairwise(words)]
    source, target, links = write_corpus(folder, *pairs * 3)
    model = moses_syntax.train(source, target, folder / "model", alignment=links, system="d2s-full")
    test = conllu(*(pair[0] for pair in pairs)) + "# text =\n\n" + conllu("[un|seen]/:/0")
    return (
        model,
        write(folder / "test", test.rstrip("\n")),
        [*(p[1] for p in pairs), "", "[un|seen]"],
    )


PAPER = {"unit_variables": "words", "smaller_units": False, "max_unaligned": 0}
# The words 3 to 8 of Na and Lee's Figure 5. The figure's links are inferred from Table 2.
UNITS_FIGURE_5 = "当/P/0 我/PN/6 在/P/6 美/NR/5 国/NN/3 时/LC/1", "when I'm in the States"
UNITS_FIGURE_5 += ("5-0 1-1 2-2 3-3 3-4 4-3 4-4",)
