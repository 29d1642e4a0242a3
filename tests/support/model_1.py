"""IBM Model 1 in the place of eflomal, whose sampled links differ from one run to the next."""

from collections import Counter, defaultdict


def _links(pairs):
    """Gives each target word's likeliest source word. Pairs are of lists of words."""
    chances = defaultdict(lambda: 1.0)
    for _ in range(8):
        counts, totals = Counter(), Counter()
        for source, target in pairs:
            for e in target:
                total = sum(chances[f, e] for f in source)
                for f in source:
                    counts[f, e] += chances[f, e] / total
                    totals[f] += chances[f, e] / total
        chances = {(f, e): count / totals[f] for (f, e), count in counts.items()}
    for source, target in pairs:
        own = ([chances[f, e] for f in source] for e in target if source)
        yield {(row.index(max(row)), j) for j, row in enumerate(own)}


def run(pairs, *_):
    """Does what `aligner._run` does."""
    forward, reverse = _links(pairs), _links([pair[::-1] for pair in pairs])
    return ([a, {(i, j) for j, i in b}] for a, b in zip(forward, reverse, strict=True))
