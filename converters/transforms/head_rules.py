"""Which child of a phrase is its head: a table for Penn Treebank labels, after Magerman (1995).

For other labels, the head of XP is its last X, as in the trees that `phrase_structure` makes.
Failing that, it is the last child that is not punctuation.
"""

from collections.abc import Sequence

_NOUNS = "NN|NNP|NNPS|NNS|NX|POS|JJR"
# The side to search from, then what to look for in order of preference. A|B is either.
_TABLE = {
    "ADJP": "left JJ|JJR|JJS VBN|VBG ADJP NNS|NN|QP|$ ADVP|RB|RBR|RBS NP",
    "ADVP": "right RB|RBR|RBS FW ADVP TO CD JJR|JJ IN NP JJS NN",
    "CONJP": "right CC RB IN",
    "INTJ": "left UH",
    "LST": "right LS :",
    "NAC": f"left {_NOUNS} NP NAC",
    "NP": f"right {_NOUNS}",
    "NX": f"right {_NOUNS}",
    "PP": "left IN TO VBG VBN RP FW PP",
    "PRT": "right RP",
    "QP": "left $ IN NNS NN JJ RB DT CD QP JJR JJS",
    "RRC": "right VP NP ADVP ADJP PP",
    "S": "left TO IN VP S SBAR ADJP UCP NP",
    "SBAR": "left WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG",
    "SBARQ": "left SQ S SINV SBARQ FRAG",
    "SINV": "left VBZ VBD VBP VB MD VP S SINV ADJP NP",
    "SQ": "left VBZ VBD VBP VB MD VP SQ",
    "VP": "left TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP",
    "WHADJP": "left CC WRB JJ ADJP",
    "WHADVP": "right CC WRB",
    "WHNP": f"right {_NOUNS} WDT|WP|WP$ WHADJP WHPP WHNP",
    "WHPP": "left IN TO FW",
}
_PUNCTUATION = {".", ",", ":", "``", "''", "-LRB-", "-RRB-", "PU", "PUNCT"}


def head_child(label: str, children: Sequence[str]) -> int:
    """The index of the head among the labels `children`. @XP, from binarising, counts as XP."""
    label = label.removeprefix("@")
    if f"@{label}" in children and label not in _TABLE:
        return children.index(f"@{label}")
    side, *wanted = _TABLE.get(label, "right").split()
    order = range(len(children)) if side == "left" else range(len(children) - 1, -1, -1)
    for choices in (*(text.split("|") for text in wanted), [f"@{label}"]):
        for index in order:
            if children[index] in choices:
                return index
    if label in children:  # as in NP -> NP PP
        return children.index(label)
    content = [index for index in order if children[index] not in _PUNCTUATION]
    return next((i for i in order if f"{children[i]}P" == label), (content or order)[0])
