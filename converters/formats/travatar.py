"""Travatar's JSON forests, one to a line. Node 0 is the root; a word has no edges."""

import json
from typing import Any

from converters.errors import LineError
from converters.trees.forest import Constituent, Forest, build_forest
from converters.trees.packing import check_edge_count, rooted
from converters.trees.spans import LabelledSpans


def parse_travatar(line: str) -> Forest | LabelledSpans:
    """Its scores are natural logarithms, and are taken as they are."""
    if not line.strip():
        return LabelledSpans(())
    try:
        return _forest(json.loads(line))
    except LineError:
        raise
    except (
        AttributeError,
        KeyError,
        OverflowError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise LineError(
            f"not a Travatar forest ({type(error).__name__}: {error}); "
            'give one object with "nodes", "edges" and "words" on each line'
        ) from None


def _forest(record: Any) -> Forest | LabelledSpans:
    check_edge_count(len(record["edges"]))
    words = tuple(map(_token, record["words"]))
    nodes = {
        node["id"]: Constituent(_token(node["sym"]).removesuffix("^g"), *map(int, node["span"]))
        for node in record["nodes"]
    }
    edges: dict[int, list[tuple[list[int], float]]] = {edge["head"]: [] for edge in record["edges"]}
    if not edges:
        return LabelledSpans(words)
    for edge in record["edges"]:
        # Equal words may share a node, so a word's position comes from its place in the edge.
        tails, position = [], nodes[edge["head"]].start
        for tail in edge["tails"]:
            tails.append(tail if tail in edges else ~position)
            position = nodes[tail].end if tail in edges else position + 1
        if not abs(score := float(edge.get("score", 0))) < 1e9:
            raise ValueError(f"the score {score}")
        edges[edge["head"]].append((tails, score))
    return rooted(build_forest(words, 0, edges, nodes.__getitem__))


def _token(text: str) -> str:
    if not text or set(text.encode()) & set(b" \t\r\n\0"):
        raise ValueError(f"{text!r} is not one word")
    return text
