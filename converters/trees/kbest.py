"""Lazy k-best derivations of any hypergraph (Huang and Chiang 2005, Algorithm 3)."""

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Generic, NamedTuple, TypeVar

V = TypeVar("V", bound=Hashable)
A = TypeVar("A")


class Derived(NamedTuple, Generic[A]):
    score: float
    arc: A
    tails: "tuple[Derived[A], ...]"
    key: Any = None


@dataclass
class _List(Generic[V, A]):
    found: list[Derived[A]] = field(default_factory=list)
    # (-score, arrival, arc, tails, ranks, the axis that it came along)
    queue: list[tuple[float, int, A, Sequence[V], tuple[int, ...], int]] = field(
        default_factory=list
    )
    unexpanded: tuple[float, int, A, Sequence[V], tuple[int, ...], int] | None = None
    keys: set[Hashable] = field(default_factory=set)


class KBest(Generic[V, A]):
    """`arcs(vertex)` gives each (score over the best derivations of its tails, arc, tails).

    With `key(arc, keys of the tails)`, a vertex keeps only the best derivation for each key.
    """

    def __init__(
        self,
        arcs: Callable[[V], Iterable[tuple[float, A, Sequence[V]]]],
        key: Callable[[A, list[Any]], Hashable] | None = None,
    ) -> None:
        self._arcs = arcs
        self._key = key
        self._lists: dict[V, _List[V, A]] = {}
        self._arrivals = count()

    def derivations(self, vertex: V) -> Iterator[Derived[A]]:
        """Best first."""
        for k in count():
            wanted = [(vertex, k)]  # a stack of our own, since trees can be very deep
            while wanted:
                if (needed := self._advance(*wanted[-1])) is None:
                    wanted.pop()
                else:
                    wanted.append(needed)
            if len(found := self._lists[vertex].found) <= k:
                return
            yield found[k]

    def _settled(self, vertex: V, k: int) -> bool:
        """Whether derivation k is known, or known not to exist."""
        known = self._lists.get(vertex)
        return known is not None and (len(known.found) > k or not (known.queue or known.unexpanded))

    def _advance(self, vertex: V, k: int) -> tuple[V, int] | None:
        """Settle derivation k, or return a derivation below that must be settled first."""
        if vertex not in self._lists:
            queue = [
                (-score, next(self._arrivals), arc, tails, (0,) * len(tails), 0)
                for score, arc, tails in self._arcs(vertex)
            ]
            heapq.heapify(queue)
            self._lists[vertex] = _List(queue=queue)
        own = self._lists[vertex]
        while not self._settled(vertex, k):
            if own.unexpanded:
                cost, _, arc, tails, ranks, first_axis = own.unexpanded
                # Never along an earlier axis than the last step, so no successor comes twice.
                axes = range(first_axis, len(tails))
                for axis in axes:
                    if not self._settled(tails[axis], ranks[axis] + 1):
                        return tails[axis], ranks[axis] + 1
                for axis in axes:
                    below, rank = self._lists[tails[axis]].found, ranks[axis]
                    if rank + 1 < len(below):
                        worse = cost + below[rank].score - below[rank + 1].score
                        step = (*ranks[:axis], rank + 1, *ranks[axis + 1 :])
                        heapq.heappush(
                            own.queue, (worse, next(self._arrivals), arc, tails, step, axis)
                        )
                own.unexpanded = None
                continue
            cost, _, arc, tails, ranks, _ = own.queue[0]
            for tail, rank in zip(tails, ranks, strict=True):
                if not self._settled(tail, rank):
                    return tail, rank
            own.unexpanded = heapq.heappop(own.queue)
            parts = tuple(self._lists[t].found[r] for t, r in zip(tails, ranks, strict=True))
            key = self._key(arc, [part.key for part in parts]) if self._key else None
            if self._key is None or key not in own.keys:
                own.keys.add(key)
                own.found.append(Derived(-cost, arc, parts, key))
        return None


def bottom_up(derivation: Derived[A]) -> list[Derived[A]]:
    """Its parts, each after its tails, which go from left to right."""
    order, waiting = [], [derivation]
    while waiting:
        order.append(waiting.pop())
        waiting.extend(order[-1].tails)
    return order[::-1]
