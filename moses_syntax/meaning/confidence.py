"""How likely a translation is to be just what the user's translators would write.

It is a logistic regression over what the decoder, the memory and the checks know of a sentence.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from moses_syntax.decode.translation import Decoded
from moses_syntax.meaning.checks import Check
from moses_syntax.meaning.doubts import GRAVE, Kind
from moses_syntax.memory.store import WordFacts

Signs = Mapping[str, float]  # by name. One that a model has no weight for counts for nothing

_FAR = 0.4  # a lead over the next best, past which nothing changes
# The weights that fitting starts from, and keeps if the held-out pairs never had such a doubt.
_PRIOR = {"unknown": -1.0, "guessed": -1.5, "faults": -1.0, "grave": -4.0}
_PENALTY = 50.0  # on the squares of the weights of standardised signs


def signs_of(check: Check, similarity: float, rivals: Sequence[Decoded]) -> dict[str, float]:
    """`rivals` are the sentence's few best translations."""
    decoded, lexicon, (ours, theirs) = check.decoded, check.lexicon, check.words
    size, kinds = len(ours), Counter(doubt.kind for doubt in check.doubts)
    dropped, added, chosen = lexicon.costs(
        check.task.sentence.words, check.output, decoded.alignment
    )
    facts = [lexicon.sources.get(word, WordFacts()) for word in ours]
    # How far each word is from having just one translation.
    choices = [1 - max(f.translations.values(), default=0) / (f.seen + 0.5) for f in facts]
    leads = [decoded.score - rival.score for rival in rivals if rival.text != decoded.text]
    lead = max(min([*leads, _FAR]), -_FAR)
    signs = {
        "bias": 1.0,
        "length": math.log(size),
        "words": size,
        "growth": abs(math.log((len(theirs) + 1) / (size + 1))),
        "similarity": similarity,
        "close": max(similarity - 0.7, 0),
        "unknown": min(kinds[Kind.UNKNOWN], 2),
        "all unknown": kinds[Kind.UNKNOWN] == size,
        "guessed": min(kinds[Kind.GUESSED], 2),
        "faults": min(sum(doubt.gravity > 0 for doubt in check.doubts), 2),
        "grave": check.gravity >= GRAVE,
        "unlinked": sum(dropped) + sum(added),
        "unlikely": sum(chosen),
        "unlikeliest": max(chosen, default=0),
        "choices": sum(choices),
        "lead": lead,
        "root of the lead": math.copysign(math.sqrt(abs(lead)), lead),
        "rare": sum(1 / (f.seen + 1) for f in facts),
    }
    for scale in 10, 30:
        odds = sum(math.exp(min(-scale * own, 5)) for own in leads)
        signs[f"rivals at {scale}"] = math.log1p(odds)
    for name, values in decoded.features.items():
        for place, value in enumerate(values):
            signs[f"{name} {place}"] = value
            if name.startswith("LM"):
                signs[f"{name} by word"] = value / (len(theirs) + 1)
    return signs


def confidence(weights: Signs, signs: Signs) -> float:
    total = sum(weights.get(name, 0) * value for name, value in signs.items())
    return 1 / (1 + math.exp(-max(min(total, 50), -50)))


def calibrated(examples: Sequence[Signs], rightness: Sequence[float]) -> dict[str, float]:
    """Gives the weights under which `confidence` best foretells how right each example is."""
    import numpy as np
    from scipy.optimize import minimize
    from scipy.special import expit

    names = sorted({name for signs in examples for name in signs} - {"bias"})
    values = np.array([[signs.get(name, 0) for name in names] for signs in examples], float)
    means, spreads, truth = values.mean(axis=0), values.std(axis=0) + 1e-3, np.array(rightness)
    prior = np.array([_PRIOR.get(name, 0) for name in names])
    start = np.einsum("ef,f->e", values - means, prior)
    values = np.column_stack([(values - means) / spreads, np.ones(len(values))])
    penalties = np.array([_PENALTY] * len(names) + [0.1])

    def loss(weights: "np.ndarray") -> tuple[float, "np.ndarray"]:
        totals = start + np.einsum("ef,f->e", values, weights)
        value = (np.logaddexp(0, totals) - truth * totals).sum() + (
            penalties * weights**2
        ).sum() / 2
        return value, np.einsum("ef,e->f", values, expit(totals) - truth) + penalties * weights

    *found, bias = minimize(loss, np.zeros(len(penalties)), jac=True, method="L-BFGS-B").x
    weights = prior + np.array(found) / spreads
    named = {"bias": bias - (weights * means).sum(), **dict(zip(names, weights, strict=True))}
    return {name: round(float(weight), 5) for name, weight in named.items()}
