"""Making several nodes of one word: its pieces hang from the first, which takes its place."""

from collections.abc import Sequence
from itertools import accumulate, chain

from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.forest import Forest
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import Words

_TAG, _RELATION = "PIECE", "piece"


def expanded(sentence: Sentence, pieces: Sequence[Words]) -> Sentence:
    """`pieces` has one or more for each word. A forest must get just its words."""
    words, starts = tuple(chain(*pieces)), [0, *accumulate(map(len, pieces))]
    if words == sentence.words:
        return sentence
    assert not isinstance(sentence, Forest)
    if isinstance(sentence, LabelledSpans):
        return LabelledSpans(words, tuple((starts[s], starts[e], n) for s, e, n in sentence.labels))
    nodes = []
    for k, head in enumerate(sentence.heads):
        nodes.append(
            (sentence.tags[k], ROOT if head == ROOT else starts[head], sentence.relations[k])
        )
        nodes += [(_TAG, starts[k], _RELATION)] * (len(pieces[k]) - 1)
    return DependencyTree(words, *zip(*nodes, strict=True))
