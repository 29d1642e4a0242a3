"""The features of two neighbouring blocks (Xiong et al. 2006), and their weights.

P(inverted) is the logistic function of the bias plus the weights of both blocks' features.
Each feature has one weight for the left block and one for the right, in source order.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from converters.errors import InputError
from converters.escaping import escape
from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.transforms.fragments import Node, Role
from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from converters.trees.spans import Span
from moses_syntax.systems.labelling import well_formed_spans

BIAS = "bias"
TARGET_FIRST, TARGET_LAST = "target-first=", "target-last="

Sides = tuple[float, float]  # as the left block, as the right block


def source_features(tree: DependencyTree, kinds: Sequence[str]) -> dict[Span, list[str]]:
    """For each well-formed span."""
    subtree_roots = {span: word for word, span in enumerate(tree.spans)}

    def features(start: int, end: int, nodes: Sequence[Node]) -> Iterator[str]:
        yield BIAS
        if "words" in kinds:
            yield f"source-first={tree.words[start]}"
            yield f"source-last={tree.words[end - 1]}"
        if "tags" in kinds:
            yield f"tag-first={tree.tags[start]}"
            yield f"tag-last={tree.tags[end - 1]}"
        if "structure" in kinds:
            head = next((node for node in nodes if node.role is Role.HEAD), None)
            if head:
                yield f"head={head.word}"
                yield f"head-tag={head.tag}"
            for place, node in (("first", nodes[0]), ("last", nodes[-1])):
                if node is not head:
                    yield f"{place}-{'inner' if head else 'floating'}={dependent(node.span)}"
            if (start, end) in subtree_roots:
                word = subtree_roots[start, end]
                yield f"subtree={dependent((start, end))}"
                yield f"subtree-word={tree.words[word]},{tree.heads[word] < word:d}"

    def dependent(span: Span) -> str:
        word = subtree_roots[span]
        head = tree.heads[word]
        return f"{tree.relations[word]},{head < word:d},{tree.tags[head][:2] if head >= 0 else ''}"

    return {span: list(features(*span, nodes)) for span, nodes in well_formed_spans(tree).items()}


@dataclass(frozen=True)
class ReorderingModel:
    kinds: tuple[str, ...]
    weights: Mapping[str, Sides]

    @classmethod
    def load(cls, path: Path, kinds: tuple[str, ...]) -> "ReorderingModel":
        weights = {}
        for number, line in enumerate(read_lines(path), 1):
            try:
                name, left, right = line.split("\t")
                weights[name] = float(left), float(right)
                if not math.fabs(sum(weights[name])) < 1e6:
                    raise ValueError
            except ValueError:
                raise InputError(
                    f"{path}:{number}: expected a feature and two weights; train the model again"
                ) from None
        return cls(kinds, weights)

    def save(self, path: Path) -> None:
        with write_text(path) as out:
            out.writelines(f"{f}\t{a:g}\t{b:g}\n" for f, (a, b) in sorted(self.weights.items()))

    def blocks(self, sentence: Sentence | None) -> dict[Span, Sides]:
        """The source side's share for each span, counting <s> as the chart does."""
        if not isinstance(sentence, DependencyTree):
            return {}
        blocks = {}
        for (start, end), features in source_features(sentence, self.kinds).items():
            known = [self.weights[feature] for feature in features if feature in self.weights]
            blocks[start + 1, end + 1] = sum(w[0] for w in known), sum(w[1] for w in known)
        return blocks

    def target_words(self, prefix: str) -> dict[str, Sides]:
        """The weights of a block's first or last target word, spelled like the rule table."""
        return {
            escape(feature.removeprefix(prefix)): sides
            for feature, sides in self.weights.items()
            if feature.startswith(prefix)
        }
