"""The part of the page that explains one sentence: its tree, rules, scores and runners-up."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from converters.escaping import escape, unescape
from converters.formats.svg import as_text, draw
from converters.trees.forest import Forest
from converters.words import split_words
from moses_syntax.decode.trace import Step
from moses_syntax.hypergraph.graph import Role
from moses_syntax.memory import repair
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.translation import Translation
from moses_syntax.report import meanings
from moses_syntax.report.explanation import Explanation
from moses_syntax.report.fragments import Marks, colour
from moses_syntax.report.wording import languages, said
from moses_syntax.systems.labelling import WELL_FORMED

_Score = tuple[str, str, float | None, float | None, float]

_DEEPEST_INDENT = 8
_VARIABLE = re.compile(r"\[([^\[\]]*)\](?:\[[^\[\]]*\])?(\]*)")
_TREE_HELP = (
    "Point at a word or a rule. An arrow leads from a word to one that depends on it. Each word "
    "has the number of the rule that translates it, and each arrow the colour of the rule over "
    "it; a dashed one was crossed only by glue. The variables x1, x2 of a rule are filled by the "
    "rules indented under it. One marked :H takes a head, and one marked :D a dependent with its "
    "subtree, that has the given tag or word."
)
_SCORE_HELP = (
    "The translation with the highest total wins. Each value is multiplied by a weight that tuning "
    "found. Likelihoods are natural logarithms, so 0 is certain and less is worse."
)
_CHECK_HELP = (
    "The check of meaning set aside those with a higher score, since it had graver doubts about "
    "them than about the translation that is shown."
)


def derivation(found: Explanation, model: Model, name: str) -> Iterator[str]:
    """Gives the HTML in parts. `name` is an id that the page does not have yet."""
    steps = zip(found.steps[1:], found.kinds[1:], strict=True)
    shown = [(step, kind) for step, kind in steps if step.role is not Role.GLUE]
    marks, (ours, theirs) = Marks(found, [step for step, _ in shown]), languages(model)
    yield f'<div id="{name}">'
    for kind, light in ("dim", 0.3), ("lit", 1):
        keys = (key for key in marks.pointed() if kind == "lit" or key[0] == "r")
        selectors = (f"#{name}:has(.{key}:is(:hover,:focus)) .{kind}-{key}" for key in keys)
        yield f"<style>{''.join(f'{selector}{{--lit:{light}}}' for selector in selectors)}</style>"
    yield '<div class="words">'
    for words, classes, language in (
        (found.words, marks.source, ours),
        (found.output, marks.target, theirs),
    ):
        spans = (
            f'<span class="{classes(k)}">{as_text(word)}</span>' for k, word in enumerate(words)
        )
        yield f"<p {language}>{' '.join(spans)}</p>"
    yield "</div>"
    rules = _table(["", "Rule", "Gives", "Score"], _rules(marks, [k for _, k in shown], model))
    both = f'<div class="wide" dir="ltr" {ours.partition(" ")[0]}>{marks.picture().svg()}</div>'
    both += f'<div class="wide rules">{rules}</div>'
    yield _part(
        "Tree and rules", f'<p class="help">{_TREE_HELP}</p><div class="beside">{both}</div>'
    )
    if isinstance(found.parse, Forest):
        yield _part("Constituency tree", draw(found.parse).svg(), is_open=False)
    if found.target_tree:
        yield _part("Target tree", draw(found.target_tree).svg())
    rows = (_score(*row) for row in _features(found.translation, model))
    scores = _table(["What is measured", "Value", "Weight", "Product"], rows)
    yield _part(
        "Features",
        f'<p class="help">{_SCORE_HELP}</p><div class="scores">{scores}</div>',
        is_open=False,
    )
    is_second = any(other.score > found.translation.score + 1e-6 for other in found.others)
    others = _table(["Translation", "Score", "Behind by"], _others(found, theirs))
    yield _part("Runners-up", f'<p class="help">{_CHECK_HELP}</p>' * is_second + others, is_second)
    yield "</div>"


def _others(found: Explanation, language: str) -> Iterator[str]:
    for other in found.others:
        doubts = "".join(f"<small>{as_text(said(d, found.spell))}</small>" for d in other.doubts)
        numbers = _numbers(other.score, found.translation.score - other.score)
        yield f"<tr><td><bdi {language}>{as_text(other.text)}</bdi>{doubts}</td>{numbers}</tr>\n"


def _rules(marks: Marks, kinds: Sequence[str], model: Model) -> Iterator[str]:
    spell, (ours, theirs) = marks.found.spell, languages(model)
    for number, (step, kind) in enumerate(zip(marks.rules, kinds, strict=True)):
        indent = 9 * min(marks.above[step.span[0]].index(number), _DEEPEST_INDENT)
        target = (
            as_text(spell(s)) if isinstance(s, str) else f"<var>x{s + 1}</var>" for s in step.target
        )
        note = f' <var class="kind">({kind})</var>' * bool(kind)
        gives = _shortened([*filter(None, map(spell, split_words(step.output)))])
        yield (
            f'<tr class="{marks.rule(number)}" tabindex="0"><td class="rule" '
            f'style="color:{colour(number)}">{number + 1}</td><td style="padding-left:{indent}px">'
            f"<bdi {ours}>{_source_side(step, marks.found)}</bdi> → "
            f"<bdi {theirs}>{' '.join(target)}</bdi>{note}</td>"
            f"<td><bdi {theirs}>{as_text(gives)}</bdi></td>"
            f"<td>{_rule_score(step, model)}</td></tr>\n"
        )


def _rule_score(step: Step, model: Model) -> str:
    if step.role in (Role.RULES, Role.LEARNT):
        names, weights = meanings.of_rules(model), model.weights["TranslationModel0"]
    elif step.role is Role.MATCH:
        names, weights = list(repair.MEANINGS.items()), model.weights[repair.FEATURE]
    else:
        return ""
    scores = list(zip(names, step.scores, weights, strict=True))
    rows = (_score(text, name, s, w) for (name, text), s, w in scores)
    table = _table(["What is measured", "Value", "Weight"], rows)
    total = math.fsum(s * w for _, s, w in scores)
    return f"<details><summary>{total:.2f}</summary>{table}</details>"


def _source_side(step: Step, found: Explanation) -> str:
    tokens, numbers, words = step.source.split(), count(1), found.words
    spell = found.spell if tokens else str  # or else the words are as they were typed
    if not tokens:  # matching made it
        position, (_, end) = step.span[0], step.span
        for start, after in *step.variables, (end, end):
            tokens += [*map(escape, words[position:start]), "[X]"]
            position = after
    if tokens[0][0] != "[" or tokens[0][-1] == "]":  # not a tree, so it ends in its own label
        tokens.pop()

    def shown(token: str) -> str:
        if not (variable := _VARIABLE.fullmatch(token)):
            return as_text(spell(unescape(token)))
        label = f":{spell(unescape(variable[1]))}" * (variable[1] not in ("X", WELL_FORMED))
        return f"<var>x{next(numbers)}{as_text(label)}</var>{variable[2]}"

    return " ".join(map(shown, tokens))


def _shortened(words: Sequence[str]) -> str:
    return " ".join([*words[:4], "…", *words[-4:]] if words[10:] else words)


def _features(best: Translation, model: Model) -> Iterator[_Score]:
    """The scores of near matches are left out unless one was used."""
    total = 0.0
    for feature, place, name, meaning in meanings.of_features(model):
        value, weight = best.features[feature][place], model.weights[feature][place]
        total += value * weight
        if feature != repair.FEATURE or any(best.features[feature]):
            yield meaning, name, value, weight, value * weight
    if unknown := float(round(best.score - total)):
        yield "100 is taken off for each unknown word", "Unknown words", unknown, 1.0, unknown
    yield "The total", "Score", None, None, best.score


def _score(meaning: str, name: str, *values: float | None) -> str:
    return f"<tr><td>{as_text(meaning)} <var>{as_text(name)}</var></td>{_numbers(*values)}</tr>\n"


def _numbers(*values: float | None) -> str:
    shown = ("" if value is None else f"{value + 0.0:.3f}" for value in values)
    return "".join(f'<td class="number">{text}</td>' for text in shown)


def _table(header: Sequence[str], rows: Iterable[str]) -> str:
    head, body = "".join(f"<th>{name}</th>" for name in header), "".join(rows)
    return f"<table><tr>{head}</tr>{body}</table>" if body else "None."


def _part(title: str, content: str, is_open: bool = True) -> str:
    start = f"<details{' open' * is_open}><summary>{title}</summary>"
    return f'{start}<div class="wide">{content}</div></details>\n'
