"""A source word as its lemma and one unit for its inflection, as a parser gives them."""

from collections.abc import Sequence

from converters.words import Words, split_words
from moses_syntax.units.marks import SOURCE_TIE

# What a word says by itself, by its tag in Universal Dependencies. The rest only agrees.
_FEATURES = {
    "VERB": ("Person", "Number", "Tense", "VerbForm", "Voice", "Polarity"),
    "NOUN": ("Number", "Case", "Definite", "Person[psor]", "Number[psor]", "Polarity"),
    "ADJ": ("Degree", "Polarity"),
}
_UNMARKED = "Sing", "Nom", "Pos", "Act", "Fin"


def lemma_units(row: Sequence[str]) -> Words:
    """Of a row of CoNLL-U. Names and function words stay whole."""
    _, word, lemma, tag, _, features, *_ = row
    if tag not in _FEATURES or not (lemma[0].isalpha() and word[0].isalpha()):
        return (word,)
    if word[0].isupper() and not lemma[0].isupper():  # it is likely a name
        return (word,)
    values = dict(feature.partition("=")[::2] for feature in features.split("|"))
    said = (values.get(name) for name in _FEATURES[tag])
    inflection = "".join(value for value in said if value and value not in _UNMARKED)
    return split_words(lemma)[0], *[SOURCE_TIE + inflection] * bool(inflection)
