"""Seeded zones, and what it means to cross one, straight from the definition."""

from dataclasses import replace

from converters.formats.reader import ReadOptions, read_sentences
from moses_syntax.decode.task import Task, Zone
from support.helpers import DEMO


def crosses(start, end, zones):
    span = set(range(start, end))
    for first, last, marked in zones:
        zone = set(range(first, last))
        if span & zone and span - zone and zone - span:
            return True
        if marked and len(span & {first, last - 1}) == 1 and len(span) > 1:
            return True
    return False


def random_zones(rng, length):
    """One or more, nested or apart."""
    zones = []
    for _ in range(3):
        start = rng.randrange(length - 1)
        new = Zone(start, rng.randint(start + 2, length), rng.random() < 0.5)
        if not any(crosses(*a[:2], [b]) for old in zones for a, b in ((old, new), (new, old))):
            zones.append(new)
    return zones


def zoned_tasks(system, rng, count):
    """Demo sentences with zones that take no heed of their trees. Marks replace words."""
    for tree in list(read_sentences(DEMO / "test.en.conllu", ReadOptions()))[:count]:
        zones, words = random_zones(rng, len(tree.words)), list(tree.words)
        for start, end, marked in zones:
            if marked:
                words[start], words[end - 1] = rng.choice(["()", "[]", '""'])
        yield Task(system.fit(replace(tree, words=tuple(words))), zones=zones, links=True)
