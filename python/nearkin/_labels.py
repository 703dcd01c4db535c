"""The ways in which a caller can give a partition or a ground truth."""

from collections.abc import Collection, ItemsView, Iterable, Mapping, Set
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearkin._ids import MISSING, Coded, Indices, Nodes, as_coded, encode, is_null
from nearkin._run import notify
from nearkin._tables import Table, counts_rows, is_from, is_table


class Rows(NamedTuple):
    """Pairs of a node and a label. A node may have any number of them."""

    #: The place of each row's node, or `MISSING` if the graph has no such node.
    places: Indices
    labels: Coded


class Listed(NamedTuple):
    """The id and the label in each row of a table."""

    ids: list[Any]
    labels: list[Any]


def rows_of(labels: Any, nodes: Nodes, name: str) -> Rows:
    if isinstance(labels, Listed):
        return Rows(nodes.places_of(labels.ids), encode(labels.labels))
    if is_from(labels, "nearkin._detect", "Detection"):
        places, numbers = labels._memberships()
        return Rows(nodes.places_of(labels.nodes.tolist())[places], as_coded(numbers))
    if is_from(labels, "scipy.sparse", "sparray") or is_from(labels, "scipy.sparse", "spmatrix"):
        if labels.ndim != 2 or labels.shape[0] != len(nodes.ids):
            raise ValueError(f"`{name}` has the shape {labels.shape}, and not a row for each node")
        places, numbers = labels.nonzero()
        return Rows(places.astype(np.int64), as_coded(numbers))
    if hasattr(labels, "nodes") and hasattr(labels, "labels"):
        return Rows(nodes.places_of(labels.nodes.tolist()), as_coded(labels.labels))
    if is_from(labels, "networkx.classes.reportviews", "NodeDataView") or isinstance(
        labels, ItemsView
    ):
        labels = dict(labels)
    if isinstance(labels, Mapping):
        if isinstance(next(iter(labels.values()), None), set | list):
            raise TypeError(f"`{name}` maps nodes to labels; for communities, give its values()")
        return Rows(nodes.places_of(list(labels)), encode(list(labels.values())))
    if is_table(labels):
        return of_table(labels, nodes, name)
    if is_from(labels, "pandas", "Series"):
        return of_series(labels, nodes, name)
    if isinstance(labels, Iterable) and not (
        hasattr(labels, "__array__") or isinstance(labels, str)
    ):
        listed = list(labels)
        if listed and isinstance(listed[0], Collection) and not isinstance(listed[0], str | bytes):
            places = nodes.places_of_all(chain.from_iterable(listed))
            codes = np.repeat(np.arange(len(listed)), list(map(len, listed)))
            return Rows(places, Coded(codes, list(range(len(listed)))))
        if isinstance(labels, Set):
            raise TypeError(f"`{name}` is a set of labels, which has no order")
        labels = np.fromiter(listed, object, len(listed))
    return by_position(labels, nodes, name)


def by_position(labels: Any, nodes: Nodes, name: str) -> Rows:
    array = np.asarray(labels)
    if array.shape != nodes.ids.shape:
        raise ValueError(f"`{name}` has the shape {array.shape}, for {len(nodes.ids)} nodes")
    coded = encode(array.tolist()) if array.dtype == object else as_coded(array)
    return Rows(np.arange(len(array)), coded)


def of_table(labels: Any, nodes: Nodes, name: str) -> Rows:
    if is_from(labels, "pandas", "DataFrame") and labels.shape[1] == labels.index.nlevels == 1:
        return of_series(labels.iloc[:, 0], nodes, name)
    table = Table(labels)
    if len(table.fields) == 1:
        return rows_of(table.fields[0].to_list(), nodes, name)
    table.join_sides(nodes)
    ids, communities = table.label_fields(nodes)
    return Rows(nodes.places_of(ids.to_list()), encode(communities.to_list()))


def of_series(series: Any, nodes: Nodes, name: str) -> Rows:
    places = places_of_index(series, nodes, name)
    if places is None:
        return by_position(series, nodes, name)
    return Rows(places, encode(series.tolist()))


def places_of_index(series: Any, nodes: Nodes, name: str) -> Indices | None:
    """A series goes by its index, unless that only counts rows or is unrelated to the nodes. Then
    it goes by position, and this is None."""
    has_one_each = len(series) == len(nodes.ids)
    if has_one_each and counts_rows(series.index):
        return None
    ids = series.index.tolist()
    places = nodes.places_of(ids)
    is_known = places != MISSING
    if has_one_each and nodes.are_rows and not any(id in nodes.places for id in ids):
        # AnnData names its rows "0", "1" and so on, and they keep these names when they move.
        if is_known.all() and (places != np.arange(len(places))).any():
            raise ValueError(
                f"the index of `{name}` has the numbers of the nodes as text, in another order; "
                "make it integers to go by it, or give `.to_numpy()` to go by position"
            )
        return None
    if has_one_each and not is_known.any():
        if not np.array_equal(nodes.ids, np.arange(len(ids))):
            notify(f"the index of `{name}` names no node, so its values go by position")
        return None
    return places


def memberships(rows: Rows, nodes: Nodes) -> tuple[Indices, Indices]:
    """The node number and the label's code of each row that has both."""
    places, (codes, distinct) = rows
    is_label = np.array([not is_null(label) for label in distinct], bool)
    kept = is_label[codes] & (places != MISSING)
    return nodes.numbers[places[kept]], codes[kept]


def codes_by_number(rows: Rows, nodes: Nodes, name: str, cure: str = "") -> Indices:
    """The code of each node's one label, or `MISSING`."""
    members, codes = memberships(rows, nodes)
    by_number = np.full(len(nodes.ids), MISSING, np.int64)
    by_number[members] = codes
    if twice := nodes.ids_of(members[by_number[members] != codes][:1]).tolist():
        raise ValueError(f"`{name}` puts node {twice[0]!r} in two communities{cure}")
    return by_number


def partition(labels: Any, nodes: Nodes) -> NDArray[np.uint32]:
    """Each node's community as a number from 0. Those of an array keep their order."""
    cure = "; for communities that overlap or leave nodes out, say cover=True"
    codes = codes_by_number(rows_of(labels, nodes, "labels"), nodes, "labels", cure)
    if missing := nodes.ids_of(np.flatnonzero(codes == MISSING)[:1]).tolist():
        raise ValueError(f"`labels` gives node {missing[0]!r} no community{cure}")
    return as_coded(codes).codes.astype(np.uint32)


def communities(
    labels: Any, nodes: Nodes, is_cover: bool, name: str = "labels"
) -> tuple[tuple[tuple[NDArray[np.uint32], list[int]], bool], list[Any]]:
    """The members of the communities as `ground_truth` has them, whether they are a partition, and
    their labels. They come by falling size, and then by smallest member."""
    rows, count = rows_of(labels, nodes, name), len(nodes.ids)
    members, codes = memberships(rows, nodes)
    codes, members = np.divmod(np.unique(codes * count + members), max(count, 1))
    if not (is_cover or len(members) > len(np.unique(members))):
        if missing := nodes.ids_of(np.setdiff1d(np.arange(count), members)[:1]).tolist():
            cure = "if it is in none, say cover=True"
            raise ValueError(f"`labels` gives node {missing[0]!r} no community; {cure}")
    elif count and not len(members):
        raise ValueError(f"`{name}` gives no node a community")
    used, starts, sizes = np.unique(codes, return_index=True, return_counts=True)
    order = np.lexsort((members[starts], -sizes))
    ranked = members[np.argsort(np.repeat(np.argsort(order), sizes), kind="stable")]
    lists = (ranked.astype(np.uint32), sizes[order].cumsum().tolist())
    is_partition = len(members) == len(np.unique(members)) == count
    return (lists, is_partition), [rows.labels.distinct[code] for code in used[order].tolist()]


def ground_truth(truth: Any, nodes: Nodes) -> tuple[NDArray[np.uint32], list[int]] | None:
    """The numbers of the members of one community after another, and where each ends."""
    if truth is None:
        return None
    members, codes = memberships(rows_of(truth, nodes, "truth"), nodes)
    if len(nodes.ids) and not len(members):
        raise ValueError("`truth` gives no node of the graph a community")
    sizes = np.bincount(codes)
    return members[np.lexsort((members, codes))].astype(np.uint32), sizes[
        sizes > 0
    ].cumsum().tolist()


def earlier(initial: Any, nodes: Nodes, keeps_labels: bool) -> tuple[Indices, int]:
    """The labels to start from, with `MISSING` for a new node, and the first that is unused."""
    rows = rows_of(initial, nodes, "initial")
    labels, unused = codes_by_number(rows, nodes, "initial"), 0
    if keeps_labels:
        numbers = [MISSING if is_null(one) else whole_label(one) for one in rows.labels.distinct]
        labels = np.array([*numbers, MISSING], np.int64)[labels]
        # A community that is gone leaves its number unused, also on later days.
        noted = initial.details if is_from(initial, "nearkin._detect", "Detection") else {}
        unused = max(max(numbers, default=MISSING) + 1, noted.get("next_label", 0))
    if len(labels) and (labels == MISSING).all():
        raise ValueError("`initial` shares no node with the graph, or gives none a community")
    return labels, unused


def whole_label(label: Any) -> int:
    """A label that can be kept. -1 is no community, as in scikit-learn."""
    try:
        number = float(label)
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if not (MISSING <= number < 2**32 and number.is_integer()):
        raise ValueError(f"to be kept, labels must be whole numbers from 0, unlike {label!r}")
    return int(number)
