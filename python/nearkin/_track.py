"""What became of the communities of one partition in another."""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from nearkin import _labels, _native
from nearkin._columns import Columns, objects, picked
from nearkin._ids import Nodes, other_spelling
from nearkin._node_table import parsed
from nearkin._run import running
from nearkin._tables import Table, is_from, is_table

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from nearkin._options import RunOptions


@dataclass(frozen=True, eq=False)
class Tracking:
    """What `track` found. The three scores are over the nodes of both partitions."""

    #: The columns `old`, `new`, `event`, `shared` and `jaccard`.
    changes: Columns
    shared_nodes: int
    removed_nodes: int
    added_nodes: int
    nmi: float
    ami: float
    ari: float

    def to_pandas(self) -> Any:
        """The `changes` as a DataFrame."""
        return self.changes.to_pandas()


def track(old: Any, new: Any, **options: Unpack[RunOptions]) -> Tracking:
    """Follows the communities of the partition `old` into `new`, whose nodes may differ.

    Each is the result of `detect`, a mapping or a series from node to label, a table of nodes and
    labels, an iterable of communities, a path, or an array of labels for the nodes 0, 1, 2 and so
    on. A node with the label None or NaN is not in that partition.

    >>> track({"a": 1, "b": 1, "c": 2, "d": 2}, [{"a", "b", "c", "d"}]).changes["event"].tolist()
    ['merged', 'merged']
    """
    with running(dict(options)) as run:
        sides = [with_ids(labels, run) for labels in (old, new)]
        ids = dict.fromkeys(sides[0][1])
        ids |= dict.fromkeys(id for id in sides[1][1] if other_spelling(id) not in ids)
        nodes = Nodes.in_given_order(ids)
        (first, old_names), (second, new_names) = (
            _labels.communities(labels, nodes, True, name)
            for (labels, _), name in zip(sides, ("old", "new"), strict=True)
        )
        for ((members, _), _), name in ((first, "old"), (second, "new")):
            if twice := nodes.ids_of(np.flatnonzero(np.bincount(members) > 1)[:1]).tolist():
                raise ValueError(f"`{name}` puts node {twice[0]!r} in two communities")
        if not np.isin(first[0][0], second[0][0]).any():
            raise ValueError("`old` and `new` have no node in common")
        found, summary = run.track(first[0], second[0])
    found["old"], found["new"] = picked(old_names, found["old"]), picked(new_names, found["new"])
    found["event"] = objects(found["event"])
    return Tracking(Columns(found), **json.loads(summary))


def with_ids(labels: Any, run: _native.Run) -> tuple[Any, list[Any]]:
    """A partition in a form that goes by ids, and those ids."""
    if isinstance(labels, str | os.PathLike):
        graph, codes, names = run.read_partition_alone(labels)
        values = picked(parsed(names), codes.astype(np.int64))
        labels = dict(zip(Nodes(graph.ids()).ids.tolist(), values.tolist(), strict=True))
    elif getattr(labels, "_cover", None) is not None:
        raise ValueError("overlapping communities cannot be tracked; give partitions")
    elif hasattr(labels, "nodes") and hasattr(labels, "labels"):
        return labels, labels.nodes.tolist()
    elif is_table(labels) or is_from(labels, "pandas", "Series"):
        ids, communities = Table(labels).label_lists()
        return _labels.Listed(ids, communities), ids
    elif not isinstance(labels, Mapping):
        if not isinstance(labels, Iterable):
            raise TypeError(f"a partition cannot be of the type {type(labels).__name__}")
        listed = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
        if listed and isinstance(listed[0], Collection) and not isinstance(listed[0], str | bytes):
            return listed, list(chain.from_iterable(listed))
        labels = dict(enumerate(listed))
    return labels, list(labels)
