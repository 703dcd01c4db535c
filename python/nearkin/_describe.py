"""What is in each community, and what part each node plays."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from nearkin import _labels, _node_table
from nearkin._columns import Columns, objects, picked
from nearkin._graph import as_graph
from nearkin._options import refuse_any, split
from nearkin._run import running

if TYPE_CHECKING:
    from collections.abc import Hashable

    from typing_extensions import Unpack

    from nearkin._options import GraphOptions


def describe(
    graph: Any,
    labels: Any,
    by: Literal["community", "node"] = "community",
    *,
    top: int | None = None,
    cover: bool = False,
    nodes_table: Any = None,
    id_column: Hashable = None,
    name_column: Hashable = None,
    **options: Unpack[GraphOptions],
) -> Columns:
    """The table of `nearkin describe`: a row for each community by falling size, or for each node.

    `labels` is as for `evaluate`, and its own labels name the communities. It is a cover if a node
    is in several; one that only leaves nodes out needs `cover=True`. `Graph` has the options.

    top
        The most members in each list of `top_nodes` (default 3).
    nodes_table
        Names and attributes: a pandas, Polars or Arrow table, a mapping from node to name, or for a
        graph in a file, a path. `id_column` and `name_column` pick its columns, which are otherwise
        detected.

    >>> table = describe([(0, 1), (1, 2), (2, 3)], ["a", "a", "a", "b"], top=1)
    >>> table["community"].tolist(), table["top_nodes"].tolist()
    (['a', 'b'], [[1], [3]])
    """
    resources, reading, others = split(options)
    refuse_any(others)
    if by not in ("community", "node"):
        raise ValueError(f"by={by!r}: it must be 'community' or 'node'")
    if by == "node" and (top is not None or "node_weights" in reading):
        raise ValueError(f"`{'node_weights' if top is None else 'top'}` is ignored with by='node'")
    if top is not None and operator.index(top) < 1:
        raise ValueError("`top` must be at least 1")
    with running(resources) as run:
        read = as_graph(graph, reading, run)
        nodes = read._nodes
        members, names = _labels.communities(labels, nodes, cover)
        table = _node_table.read(nodes_table, (id_column, name_column), read, run)
        texts = table._replace(names=None).as_text() if table and by == "community" else None
        found = run.describe(read._native, members, by == "node", top, texts)

    table = table or _node_table.NodeTable(None, [])
    common = found.pop("common_values", [])
    for name in list(found):
        if name.endswith("community"):
            found[name] = picked(names, found[name])
        elif name.startswith("negative") and not read.is_signed:
            del found[name]
    if by == "node":
        places = found["node"] if nodes.order is None else nodes.order[found["node"]]
        order = np.argsort(places, kind="stable")
        columns = Columns({name: column[order] for name, column in found.items()})
        numbers, columns["node"] = columns["node"], nodes.ids_of(columns["node"])
        for title, values in [("name", table.names), *table.attributes]:
            if values is not None:
                columns.add(title, picked(values, numbers))
        return columns

    def called(number: int) -> Any:
        name = table.names[number] if table.names else None
        return ids[number] if name is None else name

    ids = nodes.ids_of(np.arange(read.node_count)).tolist()
    found["top_nodes"] = objects([list(map(called, own)) for own in found["top_nodes"]])
    if not read.has_node_weights:
        del found["node_weight"]
    columns = Columns(found)
    for (title, values), (holders, counts) in zip(table.attributes, common, strict=True):
        taken = columns.add(title, picked(values, holders))
        columns.add(f"{taken}_share", counts / columns["size"])
    return columns
