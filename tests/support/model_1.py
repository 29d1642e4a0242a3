"""IBM Model 1 in the place of eflomal, whose sampled links differ from one run to the next."""

from collections import Counter, defaultdict


def _links(pairs, farthest):
    """Gives each target word's likeliest source word. Pairs are of lists of words."""

    def rows(source, target):
        for j, e in enumerate(target if source else ()):
            far = (
                abs((i + 0.5) / len(source) - (j + 0.5) / len(target)) for i in range(len(source))
            )
            yield e, [chances[f, e] * farthest**own for f, own in zip(source, far, strict=True)]

    chances = defaultdict(lambda: 1.0)
    for _ in range(8):
        counts, totals = Counter(), Counter()
        for source, target in pairs:
            for e, row in rows(source, target):
                total = sum(row)
                for f, chance in zip(source, row, strict=True):
                    counts[f, e] += chance / total
                    totals[f] += chance / total
        chances = {(f, e): count / totals[f] for (f, e), count in counts.items()}
    for pair in pairs:
        yield {(row.index(max(row)), j) for j, (_, row) in enumerate(rows(*pair))}


def run(pairs, *_, farthest=1):
    """Does what `aligner._run` does. The `farthest` word is so likely, beside the nearest."""
    forward, reverse = (_links(own, farthest) for own in (pairs, [pair[::-1] for pair in pairs]))
    return ([a, {(i, j) for j, i in b}] for a, b in zip(forward, reverse, strict=True))
