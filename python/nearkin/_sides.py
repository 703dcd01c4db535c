"""The nodes of a bipartite graph.

The command writes "L" or "R" before each id, and numbers the nodes in the order of that text. They
get the same numbers here, whatever their ids.
"""

from collections.abc import Iterable
from itertools import chain, repeat
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearkin import _native
from nearkin._ids import (
    LETTERS,
    MISSING,
    PLAIN_NUMBER,
    Coded,
    Indices,
    Nodes,
    SideIds,
    command_order,
    is_null,
    other_spelling,
    text_order,
)

#: The place of an id that both sides have.
AMBIGUOUS = -2


class Pairs(Nodes):
    """Nodes whose ids may coincide, so that each is a pair like ("L", 7). The left come first."""

    def __init__(self, left: Nodes, right: Nodes) -> None:
        self.halves, count = (left, right), len(left.ids)
        total = count + len(right.ids)
        pairs = (
            zip(repeat(letter), half.ids.tolist())
            for letter, half in zip(LETTERS, self.halves, strict=True)
        )
        super().__init__(np.fromiter(chain(*pairs), object, total))
        self.order = np.argsort(np.r_[left.numbers, count + right.numbers])
        self.sides = (
            SideIds(left.ids, np.arange(count)),
            SideIds(right.ids, np.arange(count, total)),
        )

    @classmethod
    def of_graph(cls, graph: _native.Graph) -> "Pairs":
        """The nodes of a graph that has the caller's ids, ascending on each side."""
        if numbers := graph.bipartite_ids():
            return cls(*map(ascending, numbers))
        names = list(map(str, graph.ids()))
        texts = ([name[1:] for name in names if name[0] == letter] for letter in LETTERS)
        return cls(*map(half_of_texts, texts))

    def renamed(self, names: Iterable[Any]) -> "Pairs":
        """The same nodes, with other ids for each side that has any among `names`."""
        halves = []
        for half, ids in zip(self.halves, names, strict=True):
            named = half if ids is None else Nodes.in_given_order(counted(ids))
            if len(named.ids) != len(half.ids):
                raise ValueError(f"`nodes` has {len(named.ids)} ids for a side of {len(half.ids)}")
            named.order = half.order
            halves.append(named)
        return Pairs(*halves)

    def names(self) -> list[str]:
        # Ids that all have their letters already keep them, as in a file.
        skip = all(str(id).startswith(letter) for letter, id in self.ids.tolist())
        return [f"{'' if skip else letter}{id}" for letter, id in self.ids.tolist()]

    def search(self, ids: list[Any]) -> Indices:
        """A node is found by its pair, by the command's "L7", or by an id of one side alone."""
        places = np.fromiter(map(self.places.get, ids, repeat(MISSING)), np.int64, len(ids))
        unknown = np.flatnonzero(places == MISSING).tolist()
        places[unknown] = [self.place_by_spelling(ids[row]) for row in unknown]
        return places

    def place_by_spelling(self, id: Any) -> int:
        pairs = [(letter, id) for letter in LETTERS]
        if isinstance(id, str) or (isinstance(id, tuple) and len(id) == 2):
            pairs.append(id if isinstance(id, tuple) else (id[:1], id[1:]))
        found = {
            self.places.get((letter, own), self.places.get((letter, other_spelling(own)), MISSING))
            for letter, own in pairs
        } - {MISSING}
        return AMBIGUOUS if len(found) > 1 else max(found, default=MISSING)

    def places_of(self, ids: list[Any]) -> Indices:
        places = self.search(ids)
        if (places == AMBIGUOUS).any():
            id = ids[places.argmin()]
            raise ValueError(f"both sides have a node {id!r}; say {('L', id)} or {('R', id)}")
        return places


def ascending(ids: NDArray[Any]) -> Nodes:
    """One side, from its ids in the order of the library."""
    return Nodes(np.sort(ids), np.argsort(np.argsort(ids)))


def half_of_texts(texts: list[str]) -> Nodes:
    if all(map(PLAIN_NUMBER.fullmatch, texts)):
        return ascending(np.array(list(map(int, texts)), np.uint64))
    return Nodes(texts)


def counted(ids: Any) -> Any:
    """A count `n` stands for the ids 0 to n - 1."""
    return range(int(ids)) if isinstance(ids, Integral) else ids


def half_of(column: Coded, given: Any) -> Nodes:
    """One side of some edges: the ids of its `column` in ascending order, or the `given` ones."""
    if given is None:
        distinct = list(dict.fromkeys(column.distinct))
        ids = [distinct[place] for place in command_order(distinct)]
    else:
        ids = Nodes.in_given_order(counted(given)).ids.tolist()
    return Nodes(ids, text_order(ids))


def library_ids(count: int) -> Indices:
    """The numbers below `count` in the order of their text. As ids for the nodes of one side, they
    make the library keep those in their order."""
    return np.argsort(np.arange(count).astype(f"S{len(str(count))}"))


def given_sides(nodes: Any) -> tuple[Any, Any]:
    """What the option `nodes` says of each side."""
    if nodes is None:
        return None, None
    if not (isinstance(nodes, tuple | list) and len(nodes) == 2):
        raise TypeError(
            "with bipartite=True, `nodes` is a pair: the left ids or their count, and the right"
        )
    return nodes[0], nodes[1]


def with_sides(ids: list[Any], kinds: list[Any], attribute: str) -> Nodes:
    """The nodes of another library's graph. The lower of the two `kinds` is the left side."""
    for id, kind in zip(ids, kinds, strict=True):
        if is_null(kind):
            raise ValueError(
                f"bipartite=True reads the side of a node from its attribute {attribute!r}, which "
                f"node {id!r} lacks"
            )
    distinct = set(kinds)
    if len(distinct) > 2:
        raise ValueError(f"the attribute {attribute!r} has {len(distinct)} values, for two sides")
    left = 0 if distinct <= {0, 1} else min(distinct)
    is_right = np.array([kind != left for kind in kinds], bool)
    sides = np.flatnonzero(~is_right), np.flatnonzero(is_right)
    nodes = Nodes(ids, np.concatenate([on[text_order([ids[at] for at in on])] for on in sides]))
    nodes.sides = SideIds(nodes.ids[sides[0]], sides[0]), SideIds(nodes.ids[sides[1]], sides[1])
    return nodes


def left_and_right(
    sources: Indices, targets: Indices, nodes: Nodes, left_count: int
) -> tuple[Indices, Indices]:
    """The library's ids for the two ends of each edge, from their numbers among all `nodes`."""
    left, right = np.minimum(sources, targets), np.maximum(sources, targets)
    if (is_inside := (left >= left_count) | (right < left_count)).any():
        edge = is_inside.argmax()
        ends = tuple(nodes.ids_of(np.r_[sources[edge], targets[edge]]).tolist())
        raise ValueError(f"the graph is not bipartite: the edge {ends} has both ends on one side")
    right_ids = library_ids(len(nodes.ids) - left_count)
    return library_ids(left_count)[left], right_ids[right - left_count]
