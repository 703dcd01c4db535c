"""The measures of a partition or a cover."""

from __future__ import annotations

import json
import operator
from typing import TYPE_CHECKING, Any, TypedDict, cast

from nearkin import _labels
from nearkin._graph import as_graph
from nearkin._options import refuse_any, split
from nearkin._run import running

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from nearkin._options import GraphOptions


class Agreement(TypedDict, total=False):
    """The keys that a ground truth adds."""

    nmi: float
    nmi_variant: str
    ari: float
    f1: float
    f1_two_way: float
    truth_communities: int
    truth_covered: float
    truth_overlapping: float
    ami: float
    onmi: float
    f1_matched: float
    omega: float
    precision: float
    recall: float
    pairs_estimated: bool


class SpecialMeasures(TypedDict, total=False):
    """The keys that only a directed, signed or bipartite graph has, or only a cover."""

    flow_code_length: float
    signed_modularity: float
    frustration: float
    bipartite_modularity: float
    covered: float
    overlapping: float
    memberships: int


class NullModel(TypedDict, total=False):
    """The keys that `null` adds."""

    null_graphs: int
    null_measure: str
    null_modularity: float
    null_modularity_sd: float | None
    z_score: float | None


class Evaluation(Agreement, SpecialMeasures, NullModel):
    """A dictionary with the keys of `nearkin evaluate --json`."""

    communities: int
    modularity: float
    coverage: float
    min_max_cut: float
    conductance: float
    code_length: float
    disconnected: int
    edge_cut: float
    imbalance: float
    communication_volume: int
    sizes: dict[str, float]


def check_null(null: int | None, is_cover: bool) -> None:
    if null is not None and operator.index(null) < 1:
        raise ValueError("`null` must be at least 1")
    if is_cover and null is not None:
        raise ValueError("`null` compares modularities, and a cover has none")


def evaluate(
    graph: Any,
    labels: Any,
    truth: Any = None,
    *,
    null: int | None = None,
    cover: bool = False,
    **options: Unpack[GraphOptions],
) -> Evaluation:
    """Measures a partition of `graph`, and compares it with known communities.

    `labels` is a label for each node in the graph's order, a mapping or a series from node to
    label, a table of nodes and labels, an iterable of communities, a sparse matrix of nodes by
    communities, or the result of `detect`. `truth` takes the same forms. It may leave nodes out or
    give them None or NaN, and its communities may overlap. `Graph` has the options.

    With `cover=True`, `labels` may do the same; a result of `overlap=True` needs no flag. A cover
    has no `modularity`, `code_length`, `disconnected` or measures of a cut.

    `null` partitions that many random graphs with the same degrees, and adds their mean
    `null_modularity`, its spread and a `z_score`.

    >>> evaluate([(0, 1), (2, 3)], ["a", "a", "b", "b"])["modularity"]
    0.5
    """
    resources, reading, others = split(options)
    refuse_any(others)
    is_cover = cover or getattr(labels, "_cover", None) is not None
    check_null(null, is_cover)
    with running(resources) as run:
        read = as_graph(graph, reading, run)
        nodes = read._nodes
        if is_cover:
            (members, _), _ = _labels.communities(labels, nodes, is_cover)
            facts = run.evaluate_cover(read._native, members, _labels.ground_truth(truth, nodes))
        else:
            partition = _labels.partition(labels, nodes)
            facts = run.evaluate(read._native, partition, _labels.ground_truth(truth, nodes), null)
    measures = {key: value for part in json.loads(facts) for key, value in (part or {}).items()}
    return cast("Evaluation", measures)
