"""Finding communities, and what was found."""

from __future__ import annotations

import json
import operator
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nearkin import _labels, _native, _node_table, _node_weights
from nearkin._evaluate import check_null
from nearkin._graph import Graph, as_graph
from nearkin._ids import LETTERS, Indices, SideIds
from nearkin._options import Keywords, Path, split
from nearkin._run import running

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from nearkin._evaluate import Evaluation
    from nearkin._options import DetectOptions, RunOptions

#: The summary lists the sizes of this many communities.
SHOWN_SIZES = 5
#: It shows the first of these that the graph has.
SHOWN_MEASURES = ("signed_modularity", "bipartite_modularity", "modularity", "coverage")


class Side(NamedTuple):
    """The nodes on one side of a bipartite graph, by their own ids, and the community of each."""

    nodes: NDArray[Any]
    labels: NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """What `detect` found. Communities are numbered from 0 by falling size, unless they have
    kept their labels."""

    #: The node ids, in the order of the graph that was given.
    nodes: NDArray[Any]
    #: The labels of each level or resolution. The last are `labels`.
    levels: list[NDArray[np.int64]]
    #: The measures of the communities, as `evaluate` gives them.
    quality: Evaluation
    #: What else the method reports, such as the figures of each resolution.
    details: dict[str, Any]
    #: For the report. A pickled result leaves it behind.
    graph: Graph | None
    _sides: tuple[SideIds, SideIds] | None = None
    #: With overlap: the place in `nodes` and the community of each membership, in that order.
    _cover: tuple[Indices, Indices] | None = None
    #: With `consensus`: how well its runs agree with the result at each of `nodes`, from 0 to 1.
    confidence: NDArray[np.float64] | None = None

    @property
    def labels(self) -> NDArray[np.int64]:
        """The community of each of `nodes`; with overlap, the one that it belongs to most."""
        return self.levels[-1]

    @property
    def modularity(self) -> float:
        """Newman's modularity of `labels` at resolution 1. That of a signed or a bipartite graph
        is in `quality`."""
        if self._cover is not None:
            raise AttributeError("overlapping communities have no modularity; see `quality`")
        return self.quality["modularity"]

    @property
    def left(self) -> Side:
        """The `nodes` and `labels` of a bipartite graph's first column of ids, or of its rows."""
        return self._side(0)

    @property
    def right(self) -> Side:
        """As `left`, for the second column of ids, or the columns of a matrix."""
        return self._side(1)

    def _side(self, which: int) -> Side:
        if self._sides is None:
            raise AttributeError("only a graph that was read with bipartite=True has two sides")
        return Side(self._sides[which].ids, self.labels[self._sides[which].places])

    def _memberships(self, level: int = -1) -> tuple[Indices, Indices]:
        labels = self.levels[level]
        return self._cover or (np.arange(len(labels)), labels)

    def communities(self, level: int = -1) -> list[set[Any]]:
        """The nodes of each community, in the order of their labels."""
        places, labels = self._memberships(level)
        order = np.argsort(labels, kind="stable")
        starts = np.flatnonzero(np.diff(labels[order], prepend=-1)).tolist()
        nodes = self.nodes[places[order]].tolist()
        ends = [*starts[1:], len(nodes)]
        return [set(nodes[start:end]) for start, end in zip(starts, ends, strict=False)]

    def to_scipy(self, level: int = -1) -> Any:
        """A sparse array with a row for each of `nodes` and a column for each label, which is 1
        where the node is in that community."""
        from scipy.sparse import csr_array

        places, labels = self._memberships(level)
        shape = (len(self.nodes), int(labels.max(initial=-1)) + 1)
        return csr_array((np.ones(len(places), np.int32), (places, labels)), shape)

    def to_pandas(self) -> Any:
        """A DataFrame with the columns `node` and `community`. Earlier levels or resolutions come
        between them as `level_1`, `level_2` and so on. For a bipartite graph, a first column `side`
        has "L" or "R", and `node` has the id alone. With overlap, each membership has a row.
        A consensus adds the column `confidence`."""
        import pandas

        places, labels = self._memberships()
        ids = {"node": self.nodes[places]}
        if self._sides is not None:
            left, right = self._sides
            kind = left.ids.dtype if left.ids.dtype == right.ids.dtype else object
            ids = {
                "side": np.empty(len(self.nodes), object),
                "node": np.empty_like(self.nodes, kind),
            }
            for letter, side in zip(LETTERS, self._sides, strict=True):
                ids["side"][side.places], ids["node"][side.places] = letter, side.ids
        earlier = {f"level_{number}": level for number, level in enumerate(self.levels[:-1], 1)}
        confidence = {} if self.confidence is None else {"confidence": self.confidence}
        return pandas.DataFrame({**ids, **earlier, "community": labels, **confidence})

    def write_report(
        self,
        path: Path,
        truth: Any = None,
        *,
        null: int | None = None,
        nodes_table: Any = None,
        id_column: Any = None,
        name_column: Any = None,
        **options: Unpack[RunOptions],
    ) -> None:
        """Writes one self-contained HTML page about the result. `truth` and `null` are as for
        `evaluate`, and the table of nodes as for `describe`. The level below gives the
        sub-communities."""
        check_null(null, self._cover is not None)
        if self.graph is None:
            raise ValueError("a result that was pickled has no graph to report on")
        nodes = self.graph._nodes
        known, names = _labels.ground_truth(truth, nodes), None
        if self.graph._loaded.nodes:
            names = list(map(nodes.names().__getitem__, np.argsort(nodes.numbers).tolist()))
        finer = _labels.partition(self.levels[-2], nodes) if len(self.levels) > 1 else None
        with running(dict(options)) as run:
            table = _node_table.read(nodes_table, (id_column, name_column), self.graph, run)
            shown, graph = (names, table.as_text() if table else None), self.graph._native
            if self._cover is None:
                label_names = list(map(str, np.unique(self.labels).tolist()))
                labels = (_labels.partition(self.labels, nodes), label_names)
                confidence = self.confidence
                if confidence is not None:
                    confidence = confidence[np.argsort(nodes.numbers)]
                run.write_report(graph, labels, known, shown, (finer, confidence, null), path)
            else:
                members = _labels.ground_truth(self, nodes)
                run.write_cover_report(graph, (members, known), shown, path)

    def _summary(self) -> dict[str, str]:
        sizes = np.sort(np.unique(self._memberships()[1], return_counts=True)[1])[::-1]
        largest = [f"{size:,}" for size in sizes[:SHOWN_SIZES]] + ["..."] * (
            len(sizes) > SHOWN_SIZES
        )
        measures: dict[str, Any] = dict(self.quality)
        measure = next(name for name in SHOWN_MEASURES if name in measures)
        return {
            "nodes": f"{len(self.nodes):,}",
            "communities": f"{len(sizes):,}",
            measure.replace("_", " "): f"{measures[measure]:.4f}",
            **({"levels": str(len(self.levels))} if len(self.levels) > 1 else {}),
            "sizes": " ".join(largest),
        }

    def __repr__(self) -> str:
        facts = ", ".join(f"{name} {value}" for name, value in self._summary().items())
        return f"<nearkin.{type(self).__name__}: {facts}>"

    def _repr_html_(self) -> str:
        rows = (
            f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in self._summary().items()
        )
        return f"<table><caption>nearkin.{type(self).__name__}</caption>{''.join(rows)}</table>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(replace(self, graph=None))


def detect(
    graph: Any,
    resolution: float | Sequence[float] | None = None,
    *,
    initial: Any = None,
    keep_labels: bool = False,
    next_label: int | None = None,
    **options: Unpack[DetectOptions],
) -> Detection:
    """Finds the communities of `graph`, which is anything that `Graph` takes.

    The result depends on the graph, the options and `seed` (default 0); never on the threads.

    resolution
        Higher values give smaller communities (default 1). A list gives one of `levels` for each.
        With `objective="cpm"` it may be 0, which on a signed graph is correlation clustering.
    initial, keep_labels
        A partition to start from, in any form that `evaluate` takes; it may lack new nodes. With
        `keep_labels`, little changes, and communities keep their numbers.
    next_label
        With `keep_labels`, the least label of a new community. Give `details["next_label"]` of the
        last update if `initial` is not that result itself, so that no label returns.
    options
        Those of `Graph`, and the flags of `nearkin detect` as keywords: `objective="map"`,
        `overlap=True`, `communities=20`, `max_size=500`, `split_above=10`, `effort="high"`,
        `consensus=16`, `time_limit=60` (seconds), `method="msn"`, and so on. One that the method
        would ignore is an error.

    >>> detect([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]).communities()
    [{0, 1, 2}, {3, 4, 5}]
    """
    is_potts = str(options.get("objective")).lower() == "cpm"
    if not is_potts and any(value == 0 for value in np.ravel(np.asarray(resolution, object))):
        raise ValueError("`resolution` must be positive, except with objective='cpm'")
    start = {"initial": initial, "keep_labels": keep_labels, "next_label": next_label}
    return find(graph, resolution, {**start, **options})


def library_method(resolution: Any, method: Keywords) -> Keywords:
    """The options of a `method` as the library takes them."""
    method = dict(method)
    if np.ndim(resolution) == 0:
        method["resolution"] = resolution
    elif len(values := np.asarray(resolution).tolist()) > 0:
        method.update({"resolution": values[0]} if len(values) == 1 else {"resolutions": values})
    else:
        raise ValueError("`resolution` is an empty list")
    if isinstance(limit := method.get("time_limit"), timedelta):
        method["time_limit"] = limit.total_seconds()
    if isinstance(steps := method.get("prune_every"), int):
        method["prune_every"] = [steps]
    return method


def find(graph: Any, resolution: Any, options: Keywords) -> Detection:
    """`detect` for the stand-ins, whose originals also take a resolution of 0."""
    resources, reading, method = split(options)
    initial, keep_labels = method.pop("initial", None), bool(method.pop("keep_labels", False))
    next_label = method.pop("next_label", None)
    method = library_method(resolution, method)
    if keep_labels and initial is None:
        raise ValueError("`keep_labels` needs `initial`")
    if next_label is not None and not (keep_labels and 0 <= operator.index(next_label) <= 2**32):
        raise ValueError("`next_label` needs `keep_labels`, and a number from 0 to 2**32")
    _native.Run.check_detection(method)
    _node_weights.refuse_unused(reading, method)
    with running(resources) as run:
        read = as_graph(graph, reading, run)
        _node_weights.refuse_too_heavy(read._loaded, method.get("max_size"))
        start = None
        if initial is not None:
            labels, unused = _labels.earlier(initial, read._nodes, keep_labels)
            start = labels, max(unused, next_label or 0)
        levels, members, confidence, facts = run.detect(read._native, start, keep_labels, method)
    quality, details = json.loads(facts)
    levels = list(map(read._nodes.by_place, levels))
    cover = None
    if members is not None:
        numbers, sizes = members
        places = np.argsort(read._nodes.numbers)[numbers]
        order = np.argsort(places, kind="stable")
        cover = places[order], np.repeat(np.arange(len(sizes)), sizes)[order]
    if confidence is not None:
        confidence = confidence[read._nodes.numbers]
    sides = read._nodes.sides
    return Detection(read.nodes, levels, quality, details, read, sides, cover, confidence)
