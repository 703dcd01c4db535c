"""The caller's node ids, and the numbers that the library knows the nodes by.

A result depends on how the nodes are numbered. They are numbered here as the command numbers those
of a file, so that both find the same communities.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import repeat
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.int64]
PLAIN_NUMBER = re.compile("0|[1-9][0-9]{0,18}")
#: The place of an id that is no node, and the label of a node that has none.
MISSING = -1
#: The left and the right side of a bipartite graph.
LETTERS = ("L", "R")


class Coded(NamedTuple):
    """A column of ids, as the place of each among the distinct ones."""

    codes: NDArray[Any]
    distinct: list[Any]


#: Integers, or ids of any other kind.
Column: TypeAlias = NDArray[Any] | Coded


def is_null(value: Any) -> bool:
    """Whether `value` is None, a NaN, or the NA of pandas."""
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def encode(ids: Sequence[Hashable]) -> Coded:
    distinct = list(dict.fromkeys(ids))
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return Coded(np.fromiter(map(places.__getitem__, ids), np.int64, len(ids)), distinct)


def as_coded(column: Column) -> Coded:
    if isinstance(column, Coded):
        return column
    distinct, codes = np.unique(column, return_inverse=True)
    return Coded(codes, distinct.tolist())


def id_column(values: NDArray[Any], name: str) -> Column:
    """Checks an array of ids. Reals must be whole, as where a column has lost its type."""
    if values.dtype.kind in "iu":
        return values
    if values.dtype.kind == "f":
        is_whole = (values == np.floor(values)) & (np.abs(values) <= np.float64(2**53))
        if not is_whole.all():
            row = int(is_whole.argmin())
            fault = "a null" if np.isnan(values[row]) else f"{values[row]}, which is no id,"
            raise ValueError(f"{name} has {fault} in row {row}")
        return values.astype(np.int64)
    if values.dtype.kind not in "OSTU":
        raise TypeError(f"{name} has the type {values.dtype}; ids are integers or strings")
    column = encode(values.tolist())
    for code, value in enumerate(column.distinct):
        if is_null(value):
            raise ValueError(f"{name} has a null in row {(column.codes == code).argmax()}")
    return column


def spelling(id: Any) -> Any:
    """A whole number as a file would hold it. Any other id stays as it is."""
    is_whole = isinstance(id, Integral) or (isinstance(id, float) and id.is_integer())
    return str(int(id)) if is_whole else id


def other_spelling(id: Any) -> Any:
    """7 for "7", and "7" for 7."""
    if isinstance(id, str) and PLAIN_NUMBER.fullmatch(id.removeprefix("-")) and id != "-0":
        return int(id)
    return spelling(id)


def with_one_spelling(ends: list[Column]) -> list[Column]:
    """Both ends of some edges. If they hold both the text "7" and the number 7, it is one node."""
    if not any(isinstance(end, Coded) for end in ends):
        return ends
    coded = list(map(as_coded, ends))
    ids = set(coded[0].distinct).union(coded[1].distinct)
    if not any(spelling(id) in ids for id in ids if not isinstance(id, str)):
        return list(coded)
    return [
        Coded(end.codes, [other_spelling(id) if isinstance(id, str) else id for id in end.distinct])
        for end in coded
    ]


def as_texts(ids: list[Any]) -> list[str]:
    """The ids as a file would hold them. If it could not, they are all alike."""
    fit_a_file = all(issubclass(kind, Integral | str) for kind in set(map(type, ids)))
    return list(map(str, ids)) if fit_a_file else [""] * len(ids)


def text_order(ids: list[Any]) -> list[int]:
    """The places of `ids` by their text. Ids that a file could not hold stay in their order."""
    return sorted(range(len(ids)), key=as_texts(ids).__getitem__)


def command_order(ids: list[Any]) -> list[int]:
    """As `text_order`, but by number if all are plain numbers."""
    texts = as_texts(ids)
    keys: Sequence[Any] = (
        list(map(int, texts)) if all(map(PLAIN_NUMBER.fullmatch, texts)) else texts
    )
    return sorted(range(len(ids)), key=keys.__getitem__)


class SideIds(NamedTuple):
    """The nodes on one side of a bipartite graph."""

    ids: NDArray[Any]
    #: Where they are among all nodes.
    places: Indices


class Nodes:
    """The ids in the caller's order. `order` has the place of each node by its number, unless the
    two are the same."""

    #: Whether the ids only count the rows of a matrix, or the vertices of igraph.
    are_rows = False
    sides: tuple[SideIds, SideIds] | None = None

    def __init__(
        self, ids: NDArray[Any] | list[Any], order: Indices | list[int] | None = None
    ) -> None:
        if isinstance(ids, list):
            is_small = all(type(id) is int and abs(id) < 2**63 for id in ids)
            ids = np.fromiter(ids, np.int64 if is_small else object, len(ids))
        elif ids.dtype == np.uint64 and ids.max(initial=0) < 2**63:
            ids = ids.view(np.int64)
        ids.flags.writeable = False
        self.ids: NDArray[Any] = ids
        self.order = None if order is None else np.array(order, np.int64)

    @classmethod
    def in_given_order(cls, ids: Iterable[Hashable]) -> "Nodes":
        listed = ids.tolist() if isinstance(ids, np.ndarray) else list(ids)
        if len(set(listed)) < len(listed):
            raise ValueError("`nodes` lists a node twice")
        return cls(listed, command_order(listed))

    @cached_property
    def numbers(self) -> Indices:
        """The number of the node at each place."""
        numbers = np.arange(len(self.ids), dtype=np.int64)
        if self.order is not None:
            numbers[self.order] = numbers.copy()
        return numbers

    @cached_property
    def places(self) -> dict[Any, int]:
        return dict(zip(self.ids.tolist(), range(len(self.ids)), strict=True))

    def names(self) -> list[str]:
        """The text of each id, as in the files of the command."""
        return list(map(str, self.ids.tolist()))

    def places_of(self, ids: list[Any]) -> Indices:
        """The place of each id, or `MISSING`."""
        return self.search(ids)

    def search(self, ids: list[Any]) -> Indices:
        """The place of each value that names one node, and a negative number for any other. The
        text "7" finds the node 7, and the reverse."""
        places = np.fromiter(map(self.places.get, ids, repeat(MISSING)), np.int64, len(ids))
        unknown = np.flatnonzero(places == MISSING).tolist()
        places[unknown] = [self.places.get(other_spelling(ids[row]), MISSING) for row in unknown]
        return places

    def places_of_all(self, ids: Iterable[Hashable]) -> Indices:
        listed = list(ids)
        places = self.places_of(listed)
        if (places == MISSING).any():
            raise ValueError(f"the graph has no node {listed[places.argmin()]!r}")
        return places

    def numbers_of(self, ids: Iterable[Hashable]) -> Indices:
        return self.numbers[self.places_of_all(ids)]

    def ids_of(self, numbers: NDArray[Any]) -> NDArray[Any]:
        ids: NDArray[Any] = self.ids[numbers if self.order is None else self.order[numbers]]
        return ids

    def by_place(self, by_number: Indices) -> Indices:
        return by_number if self.order is None else by_number[self.numbers]
