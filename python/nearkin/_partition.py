"""Balanced parts with few edges between them."""

from __future__ import annotations

import json
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal

from nearkin import _labels
from nearkin._detect import Detection
from nearkin._graph import as_graph
from nearkin._options import refuse_any, split
from nearkin._run import running

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from nearkin._options import GraphOptions


class Partitioning(Detection):
    """What `partition` found. It has all that a `Detection` has, and its labels are the parts."""

    @property
    def edge_cut(self) -> float:
        """The weight of the edges between parts."""
        return self.quality["edge_cut"]

    @property
    def imbalance(self) -> float:
        """By what share the heaviest part exceeds the mean, in what was balanced."""
        return float(self.details["imbalance"])

    def _summary(self) -> dict[str, str]:
        facts = super()._summary()
        return {
            "nodes": facts["nodes"],
            "parts": facts["communities"],
            "edge cut": f"{self.edge_cut:,.15g}",
            "imbalance": f"{self.imbalance:.4f}",
            "sizes": facts["sizes"],
        }


def partition(
    graph: Any,
    parts: int,
    *,
    imbalance: float | None = None,
    balance: Literal["nodes", "edges", "nodes,edges"] | None = None,
    effort: Literal["fast", "default", "high"] | None = None,
    rounds: int | None = None,
    time_limit: float | timedelta | None = None,
    initial: Any = None,
    **options: Unpack[GraphOptions],
) -> Partitioning:
    """Splits `graph` into exactly `parts` parts of about equal weight, with the least cut.

    imbalance
        No part weighs more than 1 + this times the mean, rounded up (default 0.03).
    balance
        What the parts share equally: the nodes or their `node_weights` (the default), the ends of
        the edges, or both.
    effort, rounds, time_limit
        How long to look for a smaller cut. The limit is in seconds.
    initial
        The parts of an earlier version of the graph, in any form that `evaluate` takes. Few nodes
        move, `details["moved"]` counts them, and the parts keep their numbers.
    options
        Those of `Graph`.

    >>> partition([(0, 1), (1, 2), (2, 3)], parts=2)
    <nearkin.Partitioning: nodes 4, parts 2, edge cut 1, imbalance 0.0000, sizes 2 2>
    """
    resources, reading, others = split(options)
    refuse_any(others)
    if "node_weights" in reading and str(balance).lower() == "edges":
        raise ValueError("`node_weights` would be ignored with balance='edges'")
    seconds = time_limit.total_seconds() if isinstance(time_limit, timedelta) else time_limit
    method = {"parts": parts, "imbalance": imbalance, "balance": balance, "effort": effort}
    method |= {"rounds": rounds, "time_limit": seconds}
    if parts is None:
        raise TypeError("`parts` must be a number")
    with running(resources) as run:
        read = as_graph(graph, reading, run)
        earlier = None if initial is None else _labels.earlier(initial, read._nodes, True)[0]
        labels, facts = run.partition(read._native, earlier, method)
    quality, details = json.loads(facts)
    details = {key: value for key, value in details.items() if value is not None}
    levels = [read._nodes.by_place(labels)]
    return Partitioning(read.nodes, levels, quality, details, read, read._nodes.sides)
