"""What an engine makes of a sentence, and its line in a Moses n-best list."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

from converters.escaping import unescape
from moses_syntax.hypergraph.graph import Role

Links = tuple[tuple[int, int], ...]  # (source, target), from 0

SOUND = 50  # a translation whose score is further behind another's has more unknown words


@dataclass(frozen=True)
class Decoded:
    """`text` is words with a space between them. `score` is the weighted sum of `features`, less
    100 for each unknown word."""

    text: str
    score: float
    features: dict[str, list[float]]
    tags: tuple[str, ...] = ()  # of its words, if the system builds target trees
    heads: tuple[int, ...] = ()
    alignment: Links = ()  # if it was asked for
    loose: Links = ()  # between the words that one rule leaves unlinked on its two sides
    roles: tuple[Role, ...] = ()  # with the links: of the table that gave each word


class Scored(Protocol):
    @property
    def text(self) -> str: ...
    @property
    def score(self) -> float: ...
    @property
    def features(self) -> Mapping[str, list[float]]: ...


def unescaped(translations: list[Decoded]) -> list[Decoded]:
    return [replace(found, text=unescape(found.text)) for found in translations]


def format_n_best(number: int, translation: Scored, style: str = "g", named: bool = True) -> str:
    """`number` counts sentences from 0. The spaces are Moses's."""
    words = translation.text.replace("|||", "&#124;" * 3) + " " if translation.text else ""
    features = "".join(
        f" {name}=" * named + "".join(f" {value + 0.0:{style}}" for value in values)
        for name, values in translation.features.items()
    )
    return f"{number} ||| {words} ||| {features} ||| {translation.score:{style}}"


def parse_n_best(line: str) -> tuple[int, Decoded]:
    number, text, listed, score = (field.strip(" ") for field in line.split("|||")[:4])
    features: dict[str, list[float]] = {}
    for token in listed.split():
        if token.endswith("="):
            values = features[token[:-1]] = []
        else:
            values.append(float(token))
    return int(number), Decoded(text, float(score), features)
