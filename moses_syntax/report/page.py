"""The page of `explain` and of the server. It has no scripts, and all that comes from a user or a
model goes through `as_text`."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path

from converters.escaping import escape, unescape
from converters.formats.svg import as_text, draw
from converters.trees.forest import Forest
from moses_syntax.decode.trace import Step
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation
from moses_syntax.report import meanings
from moses_syntax.report.explanation import Explanation
from moses_syntax.report.fragments import Marks, colour
from moses_syntax.systems.labelling import WELL_FORMED

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'"

_STYLE = Path(__file__).with_suffix(".css").read_text("utf-8")
_DEEPEST_INDENT = 8
_VARIABLE = re.compile(r"\[([^\[\]]*)\](?:\[[^\[\]]*\])?(\]*)")
_TREE_HELP = (
    "Point at a word or a rule. An arrow leads from a word to one that depends on it. Each word "
    "has the number of the rule that translates it, and each arrow the colour of the rule over "
    "it; a dashed one was crossed only by glue. The variables x1, x2 of a rule are filled by the "
    "rules indented under it. One marked :H takes a head, and one marked :D a dependent with its "
    "subtree, that has the given tag or word."
)
_MEMORY_HELP = "That is the memory's own translation. What follows explains the decoder's:"
_SCORE_HELP = (
    "The translation with the highest total wins. Each value is multiplied by a weight that tuning "
    "found. Likelihoods are natural logarithms, so 0 is certain and less is worse."
)


def page(model: Model, explanations: Iterable[Explanation], top: str = "") -> Iterator[str]:
    """In parts. `top` is HTML."""
    title = as_text(f"Translations by {model.system.name}")
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}"><title>{title}</title>'
        f'<link rel="icon" href="data:,"><style>{_STYLE}'
        f"</style></head><body><h1>{title}</h1>{top}\n"
    )
    for number, found in enumerate(explanations, 1):
        yield f'<section id="s{number}"><h2>{number}. <bdi>{as_text(found.source)}</bdi></h2>'
        if found.translations:
            yield from _sentence(found, model, f"#s{number}")
        else:
            yield "<p>An empty sentence, or one that could not be read.</p>"
        yield "</section>\n"
    yield "</body></html>\n"


def form(pipeline: Pipeline, text: str, fault: str) -> str:
    needs_trees = pipeline.model.system.needs_trees and not pipeline.given.parser
    label = "Parsed sentences, such as CoNLL-U" if needs_trees else "Sentences, one on a line"
    if direction := pipeline.direction:
        label = f"{direction.source.name} text, to be translated into {direction.target.name}"
    return (
        f'<form method="post"><label>{as_text(label)}<textarea name="text" rows="3" dir="auto" '
        f"autofocus>\n{as_text(text)}</textarea></label><button>Translate</button></form>"
    ) + f'<p class="fault" role="alert">{as_text(fault)}</p>' * bool(fault)


def _sentence(found: Explanation, model: Model, section: str) -> Iterator[str]:
    best = found.translations[0]
    marks = Marks(found, [step for step in found.steps[1:] if step.role is not Role.GLUE])
    for kind, light in ("dim", 0.3), ("lit", 1):
        keys = (key for key in marks.pointed() if kind == "lit" or key[0] == "r")
        selectors = (f"{section}:has(.{key}:is(:hover,:focus)) .{kind}-{key}" for key in keys)
        yield f"<style>{''.join(f'{selector}{{--lit:{light}}}' for selector in selectors)}</style>"
    yield f'<p class="translation"><bdi>{as_text(found.recalled or best.text)}</bdi></p>'
    if found.recalled:
        yield f'<p class="help">{_MEMORY_HELP} <bdi>{as_text(best.text)}</bdi></p>'
    yield '<div class="words">'
    for words, classes in (found.words, marks.source), (found.output, marks.target):
        spans = (
            f'<span class="{classes(k)}">{as_text(word)}</span>' for k, word in enumerate(words)
        )
        yield f'<p dir="auto">{" ".join(spans)}</p>'
    yield "</div>"
    rules = _table(["", "Rule", "Gives", "Score"], _rules(marks, model))
    both = f'<div class="wide">{marks.picture().svg()}</div><div class="wide">{rules}</div>'
    yield _part(
        "Tree and rules", f'<p class="help">{_TREE_HELP}</p><div class="beside">{both}</div>'
    )
    if isinstance(found.parse, Forest):
        yield _part("Constituency tree", draw(found.parse).svg(), is_open=False)
    if found.target_tree:
        yield _part("Target tree", draw(found.target_tree).svg())
    header = ["What is measured", "Name", "Value", "Weight", "Product"]
    scores = _table(header, map(_row, _features(best, model)))
    yield _part("Features", f'<p class="help">{_SCORE_HELP}</p>{scores}')
    others = (_row([t.text, t.score, best.score - t.score]) for t in found.translations[1:])
    yield _part("Runners-up", _table(["Translation", "Score", "Behind by"], others))


def _rules(marks: Marks, model: Model) -> Iterator[str]:
    weights, names = model.weights["TranslationModel0"], meanings.of_rules(model)
    for number, step in enumerate(marks.rules):
        indent = 9 * min(marks.above[step.span[0]].index(number), _DEEPEST_INDENT)
        kind, score = step.role.value, ""
        if step.role is Role.JOINS:
            kind = "straight join" if step.target[0] == 0 else "inverted join"
        elif step.role in (Role.RULES, Role.LEARNT):
            rows = (
                _row([text, name, s, w])
                for (name, text), s, w in zip(names, step.scores, weights, strict=True)
            )
            total = math.fsum(w * s for w, s in zip(weights, step.scores, strict=True))
            table = _table(["What is measured", "Name", "Value", "Weight"], rows)
            score = f"<details><summary>{total:.2f}</summary>{table}</details>"
        target = (as_text(s) if isinstance(s, str) else f"<var>x{s + 1}</var>" for s in step.target)
        note = f" <var>({kind})</var>" * (step.role is not Role.RULES)
        yield (
            f'<tr class="{marks.rule(number)}" tabindex="0"><td class="rule" '
            f'style="color:{colour(number)}">{number + 1}</td><td style="padding-left:{indent}px">'
            f"<bdi>{_source_side(step, marks.found.words)}</bdi> → "
            f"<bdi>{' '.join(target)}</bdi>{note}</td>"
            f"<td><bdi>{as_text(_shortened(step.output))}</bdi></td><td>{score}</td></tr>\n"
        )


def _source_side(step: Step, words: Sequence[str]) -> str:
    tokens, numbers = step.source.split(), count(1)
    if not tokens:  # matching made it
        position, (_, end) = step.span[0], step.span
        for start, after in *step.variables, (end, end):
            tokens += [*map(escape, words[position:start]), "[X]"]
            position = after
    if tokens[0][0] != "[" or tokens[0][-1] == "]":  # not a tree, so it ends in its own label
        tokens.pop()

    def shown(token: str) -> str:
        if not (variable := _VARIABLE.fullmatch(token)):
            return as_text(unescape(token))
        label = f":{unescape(variable[1])}" * (variable[1] not in ("X", WELL_FORMED))
        return f"<var>x{next(numbers)}{as_text(label)}</var>{variable[2]}"

    return " ".join(map(shown, tokens))


def _shortened(text: str) -> str:
    words = text.split(" ")
    return " ".join([*words[:4], "…", *words[-4:]] if words[10:] else words)


def _features(best: Translation, model: Model) -> Iterator[list[str | float]]:
    total = 0.0
    for feature, place, name, meaning in meanings.of_features(model):
        value, weight = best.features[feature][place], model.weights[feature][place]
        total += value * weight
        yield [meaning, name, value, weight, value * weight]
    if unknown := float(round(best.score - total)):
        yield ["100 is taken off for each unknown word", "Unknown words", unknown, 1.0, unknown]
    yield ["The total", "Score", "", "", best.score]


def _row(values: Sequence[str | float]) -> str:
    def cell(value: str | float) -> str:
        if isinstance(value, str):
            return f"<td>{as_text(value)}</td>"
        return f'<td class="number">{value + 0.0:.3f}</td>'

    return f"<tr>{''.join(map(cell, values))}</tr>\n"


def _table(header: Sequence[str], rows: Iterable[str]) -> str:
    head, body = "".join(f"<th>{name}</th>" for name in header), "".join(rows)
    return f"<table><tr>{head}</tr>{body}</table>" if body else "None."


def _part(title: str, content: str, is_open: bool = True) -> str:
    start = f"<details{' open' * is_open}><summary>{title}</summary>"
    return f'{start}<div class="wide">{content}</div></details>\n'
