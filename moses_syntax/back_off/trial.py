"""Which ways of guessing beat copying, as tried on words that a lexicon has not seen."""

from collections import Counter
from collections.abc import Iterable

from converters.words import Words, split_words
from moses_syntax.back_off.guessing import Guesser
from moses_syntax.back_off.lexicon import Entry, Lexicon

HeldOut = tuple[str, str, Words]  # a word without a rule, its tag, and its sentence's translation

_ENOUGH = 8  # trials of a way
_LEAST_RIGHT = 0.35  # since a reader sees through a copy, but not through a wrong word
_STEM = 5


def ways_to_avoid(lexicon: Lexicon, held_out: Iterable[HeldOut]) -> dict[str, Entry]:
    """A way that was tried too seldom is judged with those of its kind."""
    guesser, counts = Guesser(lexicon), dict[str, Counter[str]]()
    for word, tag, target in held_out:
        if (way := guesser.way(word)) and (options := guesser.options(word, tag)):
            text = f" {' '.join(target)} ".lower()
            guess = [part[:_STEM] in text for part in split_words(options[0].text.lower())]
            found = {
                "all": 1,
                "guess": 2 * sum(guess) > len(guess),
                "copy": f" {word.lower()} " in text,
            }
            for key in {way, way.partition(" ")[0]}:
                counts.setdefault(key, Counter()).update(found)

    def is_bad(way: str) -> bool:
        tried = (counts.get(key, Counter()) for key in (way, way.partition(" ")[0]))
        own = next((own for own in tried if own["all"] >= _ENOUGH), None)
        return bool(own and own["guess"] <= max(own["copy"], _LEAST_RIGHT * own["all"]))

    return {way: Entry(counts.get(way, {"all": 1})["all"]) for way in Guesser.WAYS if is_bad(way)}
