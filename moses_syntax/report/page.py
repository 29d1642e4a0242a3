"""The HTML of `explain`. All that comes from a user or a model goes through `as_text`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from converters.escaping import unescape
from converters.formats.svg import Picture, as_text, draw, draw_links, draw_spans
from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from converters.trees.spans import Label, LabelledSpans
from moses_syntax.decode.trace import Step
from moses_syntax.decode.translation import Translation
from moses_syntax.model.folder import Model

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: white;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
section { border-top: 2px solid #ddd; margin-top: 2.5rem }
h2 { font-size: 1.15rem; margin-bottom: .2rem }
.translation { font-size: 1.15rem; color: #1f5fa8; margin-top: 0 }
summary { font-weight: 600; cursor: pointer; margin-top: .8rem }
.wide { overflow: auto; max-height: 38rem; padding: .4rem 0 }
table { border-collapse: collapse; font-size: 13px }
th, td { text-align: left; padding: .15rem .7rem .15rem 0; border-bottom: 1px solid #eee;
         vertical-align: top; overflow-wrap: break-word }
.derivation td:first-child { white-space: nowrap }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
"""
_DEEPEST_INDENT = 12
_CHART_LABEL = re.compile(r"(?:^| )\[([^\]]*)\]")


class Explanation(NamedTuple):
    parse: Sentence  # as it was read
    labelled: LabelledSpans  # what rules were matched against
    translations: list[Translation]  # best first
    steps: list[Step]
    links: set[tuple[int, int]]
    target_tree: DependencyTree | None = None


def page(model: Model, explanations: Iterable[Explanation]) -> Iterator[str]:
    """In parts."""
    title = f"Translations by {model.system.name}"
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; '
        f"style-src 'unsafe-inline'\"><title>{as_text(title)}</title><style>{_STYLE}</style>"
        f"</head><body><h1>{as_text(title)}</h1>\n"
    )
    for number, explanation in enumerate(explanations, 1):
        source = as_text(" ".join(explanation.parse.words))
        yield f'<section id="s{number}"><h2>{number}. <bdi>{source}</bdi></h2>'
        if explanation.translations and explanation.parse.words:
            yield from _sentence(explanation, model)
        else:
            yield "<p>An empty sentence, or one that could not be read.</p>"
        yield "</section>\n"
    yield "</body></html>\n"


def _sentence(found: Explanation, model: Model) -> Iterator[str]:
    best, words = found.translations[0], found.parse.words
    tables = model.config().tables
    kinds = [*("rule", "glue", "join")[: len(tables)], "given", "in order", "unknown word"]
    weights = [*(model.weights.get(table.name, []) for table in (*tables, tables[0])), [], [1.0]]
    yield f'<p class="translation"><bdi>{as_text(best.text)}</bdi></p>'
    if not isinstance(found.parse, LabelledSpans):
        yield _picture("Parse", draw(found.parse))
    if found.labelled.labels:
        picture = draw_spans(found.labelled, set(_used_labels(found.steps)))
        yield _picture("Transformed tree or forest (in orange, what rules matched)", picture)
    output = best.text.split(" ") if best.text else []
    yield _picture("Links", draw_links(words, output, sorted(found.links)))
    if found.target_tree:
        yield _picture("Target tree", draw(found.target_tree))
    rows = (
        [
            f"{'· ' * min(step.depth, _DEEPEST_INDENT)}{step.span[0]}\u2013{step.span[1]}",
            kinds[step.table],
            f"{unescape(step.source) or ' '.join(words[slice(*step.span)])} → "
            + " ".join(step.target),
            " ".join(f"{score + 0.0:.2f}" for score in step.scores),
            sum(w * s for w, s in zip(weights[step.table], step.scores, strict=False)),
            step.output,
        ]
        for step in found.steps
    )
    yield _table("Derivation", ["Span", "Kind", "Rule", "Scores", "Weighted", "Gives"], rows)
    yield _table("Features", ["Feature", "Value", "Weight", "Product"], _features(best, model))
    others = ([t.text, t.score, best.score - t.score] for t in found.translations[1:])
    yield _table("Runners-up", ["Translation", "Score", "Behind by"], others)


def _used_labels(steps: Iterable[Step]) -> Iterator[Label]:
    for step in steps:
        first, *_ = tokens = step.source.split(" ")
        if first.startswith("[") and not first.endswith("]"):  # a tree fragment
            variables = [token[1:].rstrip("]") for token in tokens if re.match(r"\[.*\]", token)]
            names = [*variables, first[1:]]
        else:
            names = _CHART_LABEL.findall(step.source)
        for span, name in zip([*step.variables, step.span], names, strict=False):
            yield *span, unescape(name)


def _features(best: Translation, model: Model) -> Iterator[list[str | float]]:
    system, total = model.system, 0.0
    parts = {
        "TranslationModel0": ("p(f|e)", "lex(f|e)", "p(e|f)", "lex(e|f)", *system.rule_features),
        "TranslationModel1": ("glue",),
        "TranslationModel2": system.joins,
        "Syntax0": system.span_features,
    }
    for name, values in best.features.items():
        weights = model.weights.get(name, [0.0] * len(values))
        for part, value, weight in zip(parts.get(name, [""]), values, weights, strict=True):
            total += value * weight
            yield [f"{name} {part}", value, weight, value * weight]
    if unknown := round(best.score - total):
        yield ["Unknown words", float(unknown), 1.0, float(unknown)]
    yield ["Score", "", "", best.score]


def _picture(title: str, picture: Picture) -> str:
    return _part(title, picture.svg())


def _table(title: str, header: list[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float | int):
            return f'<td class="number">{value + 0.0:.3f}</td>'
        return f"<td>{as_text(str(value))}</td>"

    head = "".join(f"<th>{name}</th>" for name in header)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>\n" for row in rows)
    return _part(title, f"<table><tr>{head}</tr>{body}</table>" if body else "None.")


def _part(title: str, content: str) -> str:
    start = f'<details open class="{title.split()[0].lower()}"><summary>{title}</summary>'
    return f'{start}<div class="wide">{content}</div></details>\n'
