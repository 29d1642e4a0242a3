"""The kernel's matching of forests against its twin."""

import random
from dataclasses import replace

import pytest
from support.helpers import DEMO

from converters.formats.reader import ReadOptions, read_sentences
from converters.trees.dependency import ROOT, projectivise
from converters.trees.packing import pack
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.model.folder import Model

pytestmark = pytest.mark.kernel


def ambiguous(tree, system, rng):
    """With an unknown word, a wrong tag, and trees in which a word hangs from its head's head."""
    words, tags = list(tree.words), list(tree.tags)
    words[rng.randrange(len(words))], tags[rng.randrange(len(tags))] = "zzz", "ODD"
    trees = [replace(tree, words=tuple(words), tags=tuple(tags))]
    for word, head in enumerate(tree.heads):
        if ROOT not in (head, tree.heads[head]):
            heads = (*tree.heads[:word], tree.heads[head], *tree.heads[word + 1 :])
            trees.append(projectivise(replace(trees[0], heads=heads)))
    return pack([(-rng.random(), system.fit(tree)) for tree in trees])


@pytest.mark.parametrize("system", ["ft2s", "fts2s", "c2d"])
def test_both_give_the_same_derivations(trained, system):
    model, rng = Model.load(trained(system)), random.Random(1)
    decoder, wanted = Decoder(model.config(pop_limit=30)), NBest(50, steps=True)
    trees = list(read_sentences(DEMO / "test.en.conllu", ReadOptions()))[:12]
    forests = [ambiguous(tree, model.system, rng) for tree in trees]
    assert max(len(edges) for forest in forests for edges in forest.edges) > 2
    for forest in *forests, LabelledSpans(()), LabelledSpans(("Anna", "sees", "<s>")):
        words, given = LabelledSpans(forest.words), [Given(0, 1, "gegeben")][: len(forest.words)]
        ours = decoder.search(decoder.source(words, forest, given), forest, wanted)
        _, twins = decoder.derive(words, wanted, forest, given)
        assert [(d.text, [step[:7] for step in d.steps]) for d in ours] == [
            (d.text, [step[:7] for step in d.steps]) for d in twins
        ]
        assert ours[0].values == pytest.approx(twins[0].values, abs=1e-4)
