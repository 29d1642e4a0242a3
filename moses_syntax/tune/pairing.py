"""Finding out whether references are in line with their sources, however poor the model is.

Each line is tried against the lines near it: do the two pairs fit better as they stand, or with
their references swapped? A pair that belongs together wins most of these trials, and one that does
not wins half. References are refused only for a long run of lines that win too few, so a very small
set always passes. Near lines are the rivals since they share a topic even if a file is shifted.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from converters.errors import InputError

_REACH = 20  # lines on each side
_GRAM = 4  # characters
_LENGTH_WEIGHT = 0.15  # of the squared log ratio of two lengths, against a likeness from 0 to 1
_ENOUGH = 0.67  # the share of wins at which a line says nothing either way
_CONCLUSIVE = 3.5  # the sum of the shortfalls from that share, over a run of lines
_CLEARLY_ALIKE, _STRAY = 0.5, 1.0  # see `_doubts`
_VARIED = 0.35  # the least spread of near lines' log lengths, at which lengths alone can tell
_TOLERATED = 0.1  # the share of the lines that may be out of line, as in a noisy corpus


class Misaligned(InputError):
    """References are out of line with their sources."""


class _Line(NamedTuple):
    grams: frozenset[str]
    log_length: float

    @classmethod
    def of(cls, text: str) -> "_Line":
        spaced = f" {text.casefold()} "
        grams = frozenset(spaced[k : k + _GRAM] for k in range(len(spaced) - _GRAM + 1))
        return cls(grams, math.log(len(spaced)))


def check_outputs(outputs: Sequence[str], references: Sequence[str], name: str) -> None:
    """Raise Misaligned unless a model's translations go with the references in the file `name`."""
    if run := misaligned_run(outputs, references):
        raise _refusal(run, len(references), name, "the model's translations match")


def check_sources(sources: Sequence[str], references: Sequence[str], name: str) -> None:
    """The same before there is a model, by lengths and by shared names and numbers.

    It is weaker, and passes lines of much the same length.
    """
    lengths = np.array([_Line.of(text).log_length for text in sources])
    run = misaligned_run(sources, references)
    if run and np.diff(lengths[run.start : run.stop]).std() >= _VARIED * math.sqrt(2):
        raise _refusal(run, len(references), name, "the sources' lengths and names match")


def misaligned_run(texts: Sequence[str], references: Sequence[str]) -> range | None:
    """The run of lines that is most surely out of line, if it is conclusive and not short."""
    best, run, total, start = 0.0, range(0), 0.0, 0
    for number, doubt in enumerate(_doubts(texts, references)):
        if (total := total + doubt) <= 0:
            total, start = 0.0, number + 1
        elif total > best:
            best, run = total, range(start, number + 1)
    return run if best >= _CONCLUSIVE and len(run) > _TOLERATED * len(texts) else None


def _doubts(texts: Sequence[str], references: Sequence[str]) -> NDArray[np.float64]:
    """For each line, how far it speaks for (below 0) or against (above 0) the order of the files.

    A tie is no trial, so equal lines and empty ones say nothing. A text that is clearly another
    line's reference counts for more, so that few lines are enough if the model is good.
    """
    ours, theirs = [*map(_Line.of, texts)], [*map(_Line.of, references)]
    filled = [k for k, line in enumerate(ours) if line.grams and theirs[k].grams]
    own = {k: _likeness(ours[k], theirs[k]) for k in filled}
    wins, trials, strays = np.zeros((3, len(texts)))
    for place, i in enumerate(filled):
        for j in filled[place + 1 : place + 1 + _REACH]:
            crossed = _likeness(ours[i], theirs[j]), _likeness(ours[j], theirs[i])
            apart = ours[i].log_length - ours[j].log_length
            lengths = 2 * apart * (theirs[i].log_length - theirs[j].log_length)
            margin = own[i] + own[j] - sum(crossed) + _LENGTH_WEIGHT * lengths
            for k, likeness in zip((i, j), crossed, strict=True):
                if abs(margin) > 1e-9:
                    wins[k] += margin > 0
                    trials[k] += 1
                if likeness > max(_CLEARLY_ALIKE, 1.5 * own[i], 1.5 * own[j]):
                    strays[k] = _STRAY
    doubts: NDArray[np.float64] = (_ENOUGH * trials - wins) / np.maximum(trials, 1) + strays
    return doubts


def _likeness(one: _Line, other: _Line) -> float:
    """Dice's coefficient."""
    return 2 * len(one.grams & other.grams) / (len(one.grams) + len(other.grams))


def _refusal(run: range, size: int, name: str, evidence: str) -> Misaligned:
    is_all = len(run) > (1 - _TOLERATED) * size
    where = "" if is_all else f" from about sentence {run.start + 1} to {run.stop}"
    return Misaligned(
        f"{name}: these references are misaligned with the sources{where}: {evidence} their own "
        "references no better than those of other lines; put each translation on the line of its "
        "source, or if it is there, pass --force"
    )
