"""Cutting words into units, and putting them together again."""

import random

import pytest
from support.helpers import tree_of

from converters.transforms.expansion import expanded
from converters.trees.spans import LabelledSpans
from moses_syntax.corpus.novelty import unknown_words
from moses_syntax.corpus.selection import pair_weights
from moses_syntax.decode.config import VARIABLE, Given, NBest
from moses_syntax.decode.task import Task, Zone
from moses_syntax.decode.translation import Decoded
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.units import TARGET_PIECES, Units
from moses_syntax.pipeline.piecing import Piecing, in_words
from moses_syntax.training.from_text import direction_of
from moses_syntax.units.joining import joined, joined_text
from moses_syntax.units.lemmas import lemma_units
from moses_syntax.units.pieces import learn_pieces


@pytest.fixture(scope="module")
def piecing(tmp_path_factory):
    rng, folder = random.Random(0), tmp_path_factory.mktemp("pieces")
    stems = ["".join(rng.choices("bcdfghjlm", k=3)) + "o" for _ in range(150)]
    words = [rng.choice(stems) + rng.choice(["", "naka", "nakaru", "ru"]) for _ in range(3000)]
    (folder / TARGET_PIECES).write_bytes(learn_pieces([words]))
    return Piecing(Units("lemmas", "pieces"), folder)


def test_pieces_join_exactly(piecing):
    rng, parts = random.Random(1), [*"'+-.&|Éß犬कि‍1", "uta", "naka", "ru", "'uka", "U"]
    for _ in range(2000):
        ends = (rng.choice(["", "", "￭", "▁"]) for _ in range(2))
        words = [f"{next(ends)}{''.join(rng.choices(parts, k=rng.randint(1, 5)))}{next(ends)}"]
        words += rng.choices(["{1}", "@-@", "12", ",", "utanaka"], k=2)
        assert joined([piece for word in words for piece in piecing.target(word)])[0] == words
    assert len(piecing.target("dolonakaru")) > 1


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ("uta ‿naka ⁀Plur ‿ru", "utanakaru"),
        ("‿ru uta", "ru uta"),
        ("{1} ‿ru , ‿na", "{1} ru , na"),
        ("2009 ‿na", "2009 ￭na"),
    ],
)
def test_an_ending_changes_no_slot_number_or_mark(pieces, words):
    assert joined_text(pieces) == words


@pytest.mark.parametrize(
    ("row", "units"),
    [
        ("corrían correr VERB Mood=Ind|Number=Plur|Person=3|Tense=Imp", "correr ⁀3PlurImp"),
        ("nevím vědět VERB Number=Sing|Person=1|Polarity=Neg", "vědět ⁀1Neg"),
        ("blancas blanco ADJ Gender=Fem|Number=Plur", "blanco"),
        ("Häusern Haus NOUN Case=Dat|Number=Plur", "Haus ⁀PlurDat"),
        ("Flores flor NOUN Number=Plur", "Flores"),
        ("las el DET Number=Plur", "las"),
        ("casas _ NOUN Number=Plur", "casas"),
    ],
)
def test_lemmas_keep_what_a_word_says(row, units):
    word, lemma, tag, features = row.split()
    assert lemma_units(["1", word, lemma, tag, "_", features, "0", "root"]) == tuple(units.split())


def test_pieces_hang_from_their_word():
    tree = expanded(tree_of("dogs/N/2 ran/V/0 home/N/2"), [("dog", "s"), ("run", "ed"), ("home",)])
    assert (tree.words, tree.heads) == (("dog", "s", "run", "ed", "home"), (2, 0, -1, 2, 2))
    assert tree.is_projective() and tree.tags[::2] == ("N", "V", "N")


TASK = Task(
    LabelledSpans(("dogs", "saw", "7", "houses", "Utas")),
    given=[Given(4, 5, "utanaka", exclusive=True)],
    kept=[2],
    zones=[Zone(1, 4)],
    offered=[Given(0, 4, f"utanaka {VARIABLE} ru", links="0-2 1-1 2-0", gaps=((1, 3),))],
    pieces=[("dog", "⁀Plur"), ("see", "⁀Past"), ("7",), ("house", "⁀Plur"), ("Uta", "⁀Plur")],
)


def test_a_task_in_pieces(piecing, monkeypatch):
    monkeypatch.setattr(Piecing, "target", lambda _, word: word.replace("naka", " ‿naka").split())
    task = piecing.in_pieces(TASK)
    assert task.sentence.words == ("dog", "⁀Plur", "see", "⁀Past", "7", "house", "⁀Plur", "Utas")
    assert (task.kept, task.zones, task.given[0][:3]) == ([4], [Zone(2, 7)], (7, 8, "uta ‿naka"))
    (rule,) = task.offered
    assert (rule.start, rule.end, rule.gaps) == (0, 7, ((2, 5),))
    assert (rule.text, rule.links) == (f"uta ‿naka {VARIABLE} ru", "0-3 2-2 3-0 3-1")


def test_a_translation_in_words():
    """An unknown word is copied whole, and a term takes no ending."""
    links = (0, 0), (1, 1), (2, 2), (3, 3), (7, 4), (7, 5), (5, 6)
    roles = [Role.RULES] * 2 + [Role.UNKNOWN] * 2 + [Role.GIVEN] * 2 + [Role.RULES]
    found = Decoded("anu ‿naka see ⁀Past uta ‿naka ‿ru", 0, {}, alignment=links, roles=roles)
    (own,) = in_words(TASK, [found, found], NBest(2, distinct=True))
    assert (own.text, own.alignment) == ("anunaka saw utanaka ru", ((0, 0), (1, 1), (3, 3), (4, 2)))
    assert own.roles == (Role.RULES, Role.UNKNOWN, Role.GIVEN, Role.RULES)


@pytest.mark.parametrize(("link", "text"), [(1, "Quitoru"), (2, "Quito ru")])
def test_a_copied_name_takes_no_ending_of_a_verb(link, text):
    pieces = [("Quito",), ("to",)] if link == 1 else [("Quito",), ("go", "⁀Past")]
    task = Task(LabelledSpans(tuple(own[0] for own in pieces)), pieces=pieces)
    roles = Role.UNKNOWN, Role.RULES
    found = Decoded("Quito ‿ru", 0, {}, alignment=((0, 0), (link, 1)), roles=roles)
    assert in_words(task, [found], NBest())[0].text == text


def test_unknown_words_are_counted_in_any_case():
    pairs, dev = [("The dog.", "m+k+ tsik")], [("the DOG's cat, cat", "M+k+ m+k")]
    assert unknown_words(pairs, dev, direction_of("en", "hch")) == ([0.75, 0.5], ["cat", "dog's"])
    assert unknown_words([("狗", "dog")], [("猫", "dog")], direction_of("zh", "en")) == ([0, 0], [])


def test_pairs_that_are_spelled_like_the_dev_set_count_more():
    rng = random.Random(0)

    def lines(syllables, count):
        return ["".join(rng.choices([*syllables.split(), " "], k=12)) for _ in range(count)]

    old, new = "ca qui hua tza", "ka ki wa tsa"
    corpus = [*lines(old, 250), *lines(new, 300)]
    weights = pair_weights(lambda: corpus, 550, lines(new, 100))
    assert set(weights[:250]) == {1} and weights.count(3) > 200
    assert pair_weights(lambda: corpus, 550, rng.sample(corpus, 200)) == []
