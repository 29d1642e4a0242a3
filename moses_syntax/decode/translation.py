"""A translation, and its line in a Moses n-best list."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Translation:
    """`score` is the weighted sum of `features`, less 100 for each unknown word."""

    text: str
    score: float
    features: dict[str, list[float]]


def best_text(translations: list[Translation]) -> str:
    """A sentence without a parse keeps its line, empty."""
    return translations[0].text if translations else ""


def format_n_best(number: int, translation: Translation, style: str = "g") -> str:
    """`number` counts sentences from 0. The spaces are Moses's."""
    words = translation.text.replace("|||", "&#124;" * 3) + " " if translation.text else ""
    features = "".join(
        f" {name}= " + " ".join(f"{value + 0.0:{style}}" for value in values)
        for name, values in translation.features.items()
    )
    return f"{number} ||| {words} ||| {features} ||| {translation.score:{style}}"


def parse_n_best(line: str) -> tuple[int, Translation]:
    number, text, listed, score = (field.strip(" ") for field in line.split("|||")[:4])
    features: dict[str, list[float]] = {}
    for token in listed.split():
        if token.endswith("="):
            values = features[token[:-1]] = []
        else:
            values.append(float(token))
    return int(number), Translation(text, float(score), features)
