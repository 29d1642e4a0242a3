"""Plain twins of kernel/lm/kneser_ney.h and exchange.h, and ways to score with the kernel."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from moses_syntax.kernel import _native


def kneser_ney(sentences, order):
    """The probability and back-off of each n-gram."""
    counts = Counter({("<unk>",): 0, ("<s>",): 0})
    for sentence in sentences:
        words = ("<s>", *sentence, "</s>")
        counts.update(words[max(end - order, 0) : end] for end in range(2, len(words) + 1))
    for n in range(order, 1, -1):
        counts.update([ngram[1:] for ngram in counts if len(ngram) == n])
    probs = {(): 1 / (sum(len(ngram) == 1 for ngram in counts) - 1)}
    backoffs = defaultdict(float)
    for n in range(1, order + 1):
        level = {ngram: count for ngram, count in counts.items() if len(ngram) == n}
        discounts, totals = _discounts(Counter(level.values())), Counter()
        for ngram, count in level.items():
            totals[ngram[:-1]] += count
        for ngram, count in level.items():
            backoffs[ngram[:-1]] += discounts[min(count, 3)] / totals[ngram[:-1]]
        for ngram, count in level.items():
            own = (count - discounts[min(count, 3)]) / totals[ngram[:-1]]
            probs[ngram] = own + backoffs[ngram[:-1]] * probs[ngram[1:]]
    probs["<s>",] = 1
    return {ngram: (probs[ngram], backoffs.get(ngram, 1)) for ngram in counts}


def _discounts(n):
    if n[1] and n[2] and n[3]:
        y = n[1] / (n[1] + 2 * n[2])
        discounts = [k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3)]
        if min(discounts) > 0:
            return 0, *discounts
    return 0, 0.5, 1, 1.5


def word_classes(sentences, size, passes=6):
    bigrams = Counter(pair for sentence in sentences for pair in pairwise(["", *sentence, ""]))
    frequency = Counter(word for sentence in sentences for word in sentence)
    words = sorted(frequency, key=lambda word: (-frequency[word], word))
    classes = {"": size} | {word: number % size for number, word in enumerate(words, 1)}

    def growth(count, added):
        return (count + added) * math.log(count + added) - count * math.log(max(count, 1))

    for word in words * passes:
        classes[word] = None
        table, totals = Counter(), Counter()
        for (a, b), count in bigrams.items():
            table[classes[a], classes[b]] += count * (a != b)
        for other in words:
            totals[classes[other]] += frequency[other]
        right, left = ([k for k in range(size + 1) if table[(None, k)[::way]]] for way in (1, -1))
        gains = [
            sum(growth(table[c, k], table[None, k]) for k in right)
            + sum(growth(table[k, c], table[k, None]) for k in left)
            - 2 * growth(totals[c], frequency[word])
            for c in range(size)
        ]
        classes[word] = gains.index(max(gains))
    return {word: f"c{classes[word]}" for word in words}


def kernel_score(ngrams, words, rng):
    """The sentence's score when it is built in a random bracketing."""
    groups, cells = [(0, "[X][X] [X][X] [X] ||| ||| 0-0 1-1")], []

    def build(part):
        if len(part) == 1 or (len(part) < 5 and rng.random() < 0.4):
            groups.append((0, f"{' '.join(part)} [X] ||| |||"))
            edge = len(groups) - 1, [], []
        else:
            cut = rng.randrange(1, len(part))
            edge = 0, [(build(part[:cut]), "X"), (build(part[cut:]), "X")], []
        cells.append((0, 0, [edge]))
        return len(cells) - 1

    goal = build(["<s>", *words, "</s>"])
    features = [(_native.features.LanguageModel(ngrams, {}, 0), 0)]
    workspace = _native.Workspace([_native.Table(None, 0, 0, 0, 0, [])], features)
    workspace.take_hypergraph(groups, cells, goal)
    settings = _native.SearchSettings([1.0], -1, -1, 10, 10, 0, -math.inf, 0)
    wanted = _native.Wanted(1, 1, False, False, False)
    ((_, values, _),) = workspace.search([[]], settings, wanted, lambda: None)
    return values[0] / math.log(10)
