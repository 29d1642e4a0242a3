"""The page of `explain` and of the server: the whole translation, and then its sentences.

All that comes from a user or a model goes through `as_text`. The one script is the button that
copies, and the page works without it.
"""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import chain, count, repeat
from pathlib import Path

from converters.documents.document import Origin
from converters.formats.svg import as_text
from moses_syntax.meaning.doubts import Kind
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.report.derivation import derivation
from moses_syntax.report.explanation import Explanation, spelling
from moses_syntax.report.review import Item, Marked, Review
from moses_syntax.report.wording import languages, said

_STYLE, _SCRIPT = (Path(__file__).with_suffix(end).read_text("utf-8") for end in (".css", ".js"))
POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; "
    f"base-uri 'none'; script-src 'sha256-{b64encode(sha256(_SCRIPT.encode()).digest()).decode()}'"
)

_ORIGINS = {
    Origin.MEMORY: "From the memory",
    Origin.REPAIRED: "Adapted from the memory",
    Origin.MACHINE: "Machine translation",
}
_REVERSALS = Kind.LOST_NEGATION, Kind.NEW_NEGATION
_UNSEEN = Kind.LOST_NEGATION, Kind.DROPPED, Kind.NAME  # they may have no word to be marked on


def page(
    pipeline: Pipeline,
    reviews: Sequence[Review] = (),
    explanations: Iterable[Sequence[Explanation]] = (),
    form: str = "",
    note: str = "",
) -> Iterator[str]:
    """Gives it in parts. The reviews stand on a line each, and `explanations` are those of their
    first items. `form` is HTML, and `note` is said of the explanations."""
    name = pipeline.model.system.name
    title = f"Translations by {name}"
    if direction := pipeline.direction:
        title = f"{direction.source.name} to {direction.target.name}"
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f'<title>{as_text(title)}</title><link rel="icon" href="data:,"><style>{_STYLE}</style>'
        "<noscript><style>#whole { -webkit-user-select: all; user-select: all }</style></noscript>"
        f"</head><body><header><h1>{as_text(title)}</h1><p>moses-syntax, {as_text(name)}</p>"
        f'</header><main><div class="desk">{form}'
    )
    items = [item for review in reviews for item in review.items]
    if reviews:
        yield from _whole(pipeline, reviews, items, has_focus=bool(form))
    yield "</div>\n"
    if items:
        yield "<h2>Sentence by sentence</h2>" + f'<p class="help">{as_text(note)}</p>' * bool(note)
    for number, item, found in zip(count(1), items, chain(explanations, repeat(()))):
        yield from _sentence(pipeline, item, found, number)
    yield f"</main>{f'<script>{_SCRIPT}</script>' * bool(reviews)}</body></html>\n"


def _whole(
    pipeline: Pipeline, reviews: Sequence[Review], items: Sequence[Item], has_focus: bool
) -> Iterator[str]:
    """With the focus on it, a phone shows it at once, and the next key leads to the button."""
    yield (
        '<div class="result"><h2 id="heading">Translation</h2><div id="whole" role="region" '
        f'aria-labelledby="heading" tabindex="0"{" autofocus" * has_focus} '
        f"{languages(pipeline.model)[1]}>"
    )
    numbers = count(1)
    for line, (text, own, starts) in enumerate(reviews):
        position = 0
        yield "\n" * bool(line)
        for item, start, number in zip(own, starts, numbers, strict=False):
            if start is not None and item.answer.doubts:
                is_unseen = any(doubt.startswith(_UNSEEN) for doubt in item.answer.doubts)
                look = ' class="lacking"' * (is_unseen or not item.translation.doubted)
                title = as_text("\n".join(_doubts(item)))
                yield _verbatim(text[position:start])
                yield f'<a href="#s{number}" title="{title}"{look}>{_marked(item.translation)}</a>'
                position = start + len(item.translation.text)
        yield _verbatim(text[position:])
    yield '</div><p class="tools"><button id="copy" type="button" hidden>Copy</button>'
    yield '<span id="copied" role="status"></span>'
    if doubted := [k for k, item in enumerate(items, 1) if item.answer.doubts]:
        noun = "sentence" if len(items) == 1 else "sentences"
        yield f'<a href="#s{doubted[0]}">Doubts in {len(doubted):,} of {len(items):,} {noun}</a>'
    yield "</p></div>"


def _sentence(
    pipeline: Pipeline, item: Item, explanations: Sequence[Explanation], number: int
) -> Iterator[str]:
    ours, theirs = languages(pipeline.model)
    grave = [doubt.startswith(_REVERSALS) for doubt in item.answer.doubts]
    look = ' class="grave"' if any(grave) else ' class="doubted"' * bool(grave)
    yield f'<section id="s{number}"{look}><h3>{number}</h3><div class="pair"><div>'
    if item.translation.text:
        yield f'<p class="source" {ours}>{_marked(item.source)}</p>'
        yield f'<p class="translation" {theirs}>{_marked(item.translation)}</p>'
        yield f'<p class="facts">{" ".join(_facts(item))}</p>'
    else:
        yield "<p>An empty sentence, or one that could not be read.</p>"
    if grave:
        doubts = (f"<li>{as_text(doubt)}</li>" for doubt in _doubts(item))
        yield f'<ul class="doubts">{"".join(doubts)}</ul>'
    yield "</div>"
    # Where near matches are kept private, no job has one.
    if item.draft and (entry := item.jobs[0].nearest):
        source, target = map(_verbatim, entry.typed)
        yield (
            "<aside><h4>Closest in the memory</h4>"
            f'<p class="source" {ours}>{source}</p><p {theirs}>{target}</p></aside>'
        )
    yield "</div>"
    if explanations:
        title = "How it was translated" if item.draft else "What the decoder would give instead"
        yield f'<details class="why"><summary>{title}</summary>'
        for part, found in enumerate(explanations, 1):
            if not item.draft:
                yield f'<p class="instead" {theirs}>{as_text(found.translation.text)}</p>'
            yield from derivation(found, pipeline.model, f"s{number}-{part}")
        yield "</details>"
    yield "</section>\n"


def _facts(item: Item) -> Iterator[str]:
    _, origin, match, confidence, _ = item.answer
    yield f'<span class="{origin.value}">{_ORIGINS[origin]}</span>'
    if match:
        yield f"<span>Match {match}%</span>"
    if confidence is not None:
        meaning = "How likely it is to be right as it stands"
        share = "under 1%" if confidence < 0.01 else f"{int(100 * confidence)}%"
        yield f'<span title="{meaning}">Confidence {share}</span>'


def _doubts(item: Item) -> list[str]:
    return [said(doubt, spelling(item.jobs[0])) for doubt in item.answer.doubts]


def _marked(marked: Marked) -> str:
    parts, position = list[str](), 0
    for start, end in marked.doubted:
        parts.append(_verbatim(marked.text[position:start]))
        parts.append(f"<mark>{_verbatim(marked.text[start:end])}</mark>")
        position = end
    return "".join(parts) + _verbatim(marked.text[position:])


def _verbatim(text: str) -> str:
    """A browser would read a carriage return as a line feed."""
    return as_text(text).replace("\r", "&#13;")
