"""Which child of a phrase is its head: a table for Penn Treebank labels, after Magerman (1995),
one for the Chinese Treebank, and one for the German NEGRA and TIGER.

A phrase that was made from a dependency tree names its head: X/P2 is headed by its second child,
which is tagged X. For other labels, the head of X/P or XP is its last X. Failing that, it is the
last child that is not punctuation.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from converters.trees.forest import Forest
from converters.words import split_words

PHRASE = "/P"  # after a head's tag. A bare P would make the tag NNP out of NN.
_MARKED = re.compile(rf".+{PHRASE}([1-9]\d{{0,8}})", re.IGNORECASE | re.ASCII)
_FUNCTION_TAG = re.compile(r"(?<=[^-=])[-=].*")
_REFINEMENT = re.compile(r"(?<=[A-Za-z])(\^\S+|\[\S+\]|_\d+)$")  # parent, head word or substate

_NOUNS = "NN|NNP|NNPS|NNS|NX|POS|JJR"
# The side to search from, then what to look for in order of preference. A|B is either.
_PENN = {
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
_VERBS = "VV|VA|VC|VE|VCD|VCP|VNV|VPT|VRD|VSB"
_CHINESE = {
    "ADJP": "right ADJP|JJ AD|NN|CS",
    "ADVP": "right ADVP|AD CS",
    "CLP": "right CLP|M",
    "CP": "right DEC|SP CP|IP|VP",
    "DNP": "right DEG|DEC DNP",
    "DP": "left DP|DT",
    "DVP": "right DEV DVP",
    "FRAG": f"right {_VERBS}|VP NN|NR|NT|NP",
    "INTJ": "right INTJ|IJ",
    "IP": f"right VP IP {_VERBS}",
    "LCP": "right LC LCP",
    "LST": "left CD|OD",
    "NP": "right NP|NN|NR|NT|PN QP",
    "PP": "left P PP",
    "PRN": "right NP|IP|VP|NN|NR|NT",
    "QP": "right QP|CLP|CD|OD",
    "UCP": "right",
    "VCD": f"left {_VERBS}",
    "VCP": f"left {_VERBS}",
    "VNV": f"left {_VERBS}",
    "VP": f"left BA|LB|{_VERBS} VP",
    "VPT": f"left {_VERBS}",
    "VRD": f"left {_VERBS}",
    "VSB": f"right {_VERBS}",
}
_GERMAN = {
    "AP": "right ADJA|ADJD AP|CAP",
    "AVP": "right ADV AVP",
    "NP": "right NN|NE|PN|MPN NP|CNP PPER|PDS|PIS",
    "PP": "left APPR|APPRART|APPO|PROAV",
    "S": "left VVFIN|VAFIN|VMFIN|VVIMP|VAIMP VP|CVP S",
    "VP": "right VVINF|VVPP|VVIZU|VAINF|VAPP|VMINF|VMPP|VZ VP|CVP",
}
_GERMAN_TAG = re.compile(r"V[VAM](FIN|INF|IMP|PP|IZU)|APPR(ART)?|ART|ADJ[AD]|PPER|NE")
_SHARED_TAGS = {"CC", "CD", "DT", "FW", "JJ", "NN", "X"}
_CHINESE_TAGS = set(
    split_words("AD AS BA CS DEC DEG DER DEV ETC IJ LB LC M MSP NR NT OD P PN PU SB SP VA VC VE VV")
)
_FROM_DEPENDENCIES = {f"{tag}P" for tag in _CHINESE_TAGS | _SHARED_TAGS} - set(_CHINESE)
_HAN = re.compile("[\u4e00-\u9fff]")
_PUNCTUATION = {".", ",", ":", "``", "''", "-LRB-", "-RRB-", "PU", "PUNCT", "$.", "$,", "$(", "$["}

HeadRules = Mapping[str, str]


def without_function_tags(label: str) -> str:
    return label if label[:1] == "-" else _FUNCTION_TAG.sub("", label)


@lru_cache(1 << 12)
def category(label: str) -> str:
    """A label as the tables spell it."""
    label = _REFINEMENT.sub("", label)
    return label if label.endswith("P") else without_function_tags(label).upper()


def is_known_phrase(label: str) -> bool:
    return category(label) in (*_PENN, *_CHINESE, "ROOT", "TOP", "S1")


def marked_head(label: str) -> int | None:
    """The index of the child that a label such as NN/P2 names."""
    return int(match[1]) - 1 if (match := _MARKED.fullmatch(label)) else None


def head_rules(forest: Forest) -> HeadRules:
    """The table for its tags. Where English and Chinese both have them all, its script decides."""
    nodes = zip(forest.nodes, forest.edges, strict=True)
    tags = {category(node.label) for node, edges in nodes if edges[0].tails[0] < 0} - _SHARED_TAGS
    if any(map(_GERMAN_TAG.fullmatch, tags)):
        return _GERMAN
    if tags:
        chinese = 2 * len(tags & _CHINESE_TAGS) > len(tags)
    else:
        chinese = bool(_HAN.search("".join(forest.words)))
    labels = (node.label for node in forest.nodes)
    return _CHINESE if chinese and _FROM_DEPENDENCIES.isdisjoint(labels) else _PENN


def head_child(label: str, children: Sequence[str], rules: HeadRules) -> int:
    """The index of the head among the labels `children`. @XP, from binarising, counts as XP."""
    label = label.removeprefix("@")
    if f"@{label}" in children and label not in rules:
        return children.index(f"@{label}")
    if (marked := marked_head(label)) is not None and marked < len(children):
        return marked
    side, *wanted = rules.get(label, "right").split()
    order = range(len(children)) if side == "left" else range(len(children) - 1, -1, -1)
    tag = [label.removesuffix(PHRASE)] if label.endswith(PHRASE) else []
    for choices in (*(text.split("|") for text in wanted), [f"@{label}"], tag):
        for index in order:
            if children[index] in choices:
                return index
    if label in children:  # as in NP -> NP PP
        return children.index(label)
    content = [index for index in order if children[index] not in _PUNCTUATION]
    tagged = (index for index in order if f"{children[index]}P".upper() == label.upper())
    return next(tagged, (content or order)[0])
