"""What negates, in three made-up languages: by a word, by a suffix and by a prefix."""

import random

import pytest

from moses_syntax.meaning.negation import STRONG, WEAK, load_negation, save_negation
from moses_syntax.meaning.negation_learning import learn_negation, marked_by_parser

WAYS = {
    "word": lambda verb: ("ala", verb),
    "suffix": lambda verb: (f"{verb}mez",),
    "prefix": lambda verb: (f"nje{verb}",),
}


def made_up(rng):
    return "".join(rng.choices("bdgklprstaiou", k=6))


def corpus(negated):
    """English has "not", which the parser marks, and "no", which it does not. "can" mostly goes
    with them, and so does its translation."""
    rng = random.Random(0)
    words, pairs = {f"word{made_up(rng)}": made_up(rng) for _ in range(300)}, []
    for _ in range(1200):
        noun, verb = rng.sample(sorted(words), 2)
        negator = rng.choice(["not", "not", "no", *[""] * 9])
        can = rng.random() < (0.7 if negator else 0.05)
        source = (*filter(None, [noun, "can" * can, negator, verb]),)
        verbs = negated(words[verb]) if negator else (words[verb],)
        pairs.append((source, (words[noun], *["bili"] * can, *verbs)))
    return [*zip(*pairs, strict=True)], words


@pytest.mark.parametrize("side", [0, 1], ids=["from English", "into English"])
@pytest.mark.parametrize("way", WAYS)
def test_the_corpus_shows_what_negates(tmp_path, way, side):
    sides, words = corpus(WAYS[way])
    found = learn_negation(sides[:: -1 if side else 1], {"not"}, side, lambda _: [])
    save_negation(found, tmp_path / "file")
    english, other = load_negation(tmp_path / "file")[:: -1 if side else 1]
    assert min(english.chance("not"), english.chance("no")) >= STRONG
    assert other.chance(WAYS[way]("unseen")[0]) >= STRONG
    assert max(english.chance("can"), other.chance("bili"), other.chance("unseen")) < WEAK
    assert sum(other.chance(word) >= WEAK for word in words.values()) <= 3


def test_a_prefix_that_makes_an_opposite():
    sides, words = corpus(WAYS["word"])
    adjectives = sorted(words)[:4]
    more = [(("not", a), (f"un{words[a]}",)) for a in adjectives]
    more += [((f"in{a}",), (f"un{words[a]}",)) for a in sorted(words)[:40]]
    sides = [[*own, *(pair[k] for pair in more)] for k, own in enumerate(sides)]
    _, target = learn_negation(sides, {"not"}, 0, lambda word: [words.get(word, "")])
    assert target.stems("ungültig") == ["gültig"]
    assert target.stems("angültig") == []


def test_the_parsers_marks():
    def row(word, features="_", relation="dep"):
        return ["1", word, "_", "_", "_", features, "0", relation, "_", "_"]

    rows = [row("Not", "Polarity=Neg"), row("不", relation="neg"), row("nada", "PronType=Neg")]
    rows += [row("so", relation="neg"), row("so"), row("so"), row("-", relation="neg")]
    assert marked_by_parser([rows]) == {"not", "不", "nada"}
