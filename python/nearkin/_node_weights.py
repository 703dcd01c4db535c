"""The ways in which a caller can give the weights of the nodes."""

import csv
import os
from collections.abc import ItemsView, Iterable, Mapping, Set
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearkin import _labels, _native
from nearkin._ids import MISSING, Nodes, is_null
from nearkin._options import Keywords
from nearkin._run import notify
from nearkin._sources import Loaded, weight_array
from nearkin._tables import is_from, is_table

#: The views of NetworkX that list a node and its value.
VIEWS = ("NodeDataView", "DiDegreeView")


def are_used_by(method: Keywords) -> bool:
    has_limit = any(method.get(limit) is not None for limit in ("max_size", "min_size"))
    is_kin = str(method.get("method") or "kin").lower() == "kin"
    return is_kin and (has_limit or str(method.get("objective")).lower() == "cpm")


def refuse_unused(reading: Keywords, *methods: Keywords) -> None:
    """Refuses node weights if the detections with the options `methods` would all ignore them."""
    if "node_weights" in reading and not any(map(are_used_by, methods)):
        raise ValueError(
            "`node_weights` would be ignored, since they count only in method='kin', with "
            "objective='cpm', `max_size` or `min_size`"
        )


def refuse_too_heavy(loaded: Loaded, max_size: int | None) -> None:
    """The library refuses this too, but would name the node by its number."""
    if loaded.heaviest and max_size and loaded.heaviest[1] > max_size * (1 + 1e-9):
        id, weight = loaded.heaviest
        raise ValueError(
            f"node {id!r} alone weighs {weight:.15g}, which is more than max_size={max_size}"
        )


def of_attribute(source: Any, given: Any) -> Any:
    """The values of the node attribute that `given` names, if it names one, and else `given`."""
    if not isinstance(given, str):
        return given
    if is_from(source, "networkx", "Graph"):
        values = [value for _, value in source.nodes(data=given)]
    elif is_from(source, "igraph", "Graph"):
        values = source.vs[given] if given in source.vs.attributes() else [None] * source.vcount()
    else:
        return given
    if any(value is not None for value in values):
        return values
    if given and Path(given).exists():
        return given
    if values:
        raise ValueError(f"no node has the attribute {given!r}, and no file has that name")
    return values


def weighed(loaded: Loaded, given: Any, run: _native.Run) -> Loaded:
    """`loaded` with the `given` weights. Its old graph is used up."""
    if isinstance(given, str | os.PathLike) and loaded.nodes is None:
        weights = run.read_node_weights(loaded.graph, given)
    else:
        nodes = loaded.all_nodes()
        weights = np.empty(len(nodes.ids))
        weights[nodes.numbers] = by_place(given, nodes, run)
        if len(weights):
            (id,) = nodes.ids_of(weights.argmax(keepdims=True)).tolist()
            loaded = loaded._replace(heaviest=(id, float(weights.max())))
    return loaded._replace(graph=run.weigh_nodes(loaded.graph, weights))


def by_place(given: Any, nodes: Nodes, run: _native.Run) -> NDArray[Any]:
    """The weight of each node, in the caller's order."""
    if isinstance(given, str | os.PathLike):
        return of_file(given, nodes, run)
    views = (is_from(given, "networkx.classes.reportviews", view) for view in VIEWS)
    if isinstance(given, ItemsView) or any(views):
        given = dict(given)
    if is_from(given, "pandas", "Series"):
        is_positional = _labels.places_of_index(given, nodes, "node_weights") is None
        values = given.to_numpy() if is_positional else by_id(given.index, given, nodes)
    elif isinstance(given, Mapping):
        values = by_id(given, given.values(), nodes)
    elif is_table(given) or isinstance(given, Set | bytes) or not isinstance(given, Iterable):
        raise TypeError(
            "`node_weights` is a sequence, a mapping or series by node, the name of an attribute, "
            f"or a path, and not of the type {type(given).__name__}"
        )
    else:
        values = np.asarray(given if hasattr(given, "__array__") else list(given))
    if values.shape != nodes.ids.shape:
        raise ValueError(f"`node_weights` has the shape {values.shape}, for {len(nodes.ids)} nodes")
    if values.dtype == object:
        values = np.array([np.nan if is_null(value) else value for value in values], object)
    weights = weight_array(values, "node weights")
    if weights.dtype == np.float32:
        # As for edges, 0.7 stays 0.7.
        weights = weights.astype(str).astype(np.float64)
    is_unsound = ~((weights >= 0) & (weights < np.inf)) | np.ma.getmaskarray(
        given if np.ma.isMaskedArray(given) else weights
    )
    if is_unsound.any():
        id, weight = nodes.ids[is_unsound].tolist()[0], weights[is_unsound][0]
        if weight < 0 or weight == np.inf:
            raise ValueError(f"node {id!r} weighs {weight}; a weight is finite and not negative")
        raise ValueError(f"`node_weights` gives node {id!r} no weight")
    return weights


def by_id(ids: Iterable[Any], weights: Any, nodes: Nodes) -> NDArray[Any]:
    places = nodes.places_of_all(ids)
    rows = np.full(len(nodes.ids), MISSING)
    rows[places] = np.arange(len(places))
    if twice := nodes.ids[places[rows[places] != np.arange(len(places))][:1]].tolist():
        raise ValueError(f"`node_weights` gives node {twice[0]!r} two weights")
    if missing := nodes.ids[rows == MISSING][:1].tolist():
        raise ValueError(f"`node_weights` gives node {missing[0]!r} no weight")
    listed: NDArray[Any] = np.asarray(weights if hasattr(weights, "__array__") else list(weights))
    return np.take(listed, rows, axis=0)


def of_file(path: Any, nodes: Nodes, run: _native.Run) -> NDArray[np.float64]:
    """The library reads the weights for a graph that has the ids, and it knows these nodes only by
    their numbers. So it gets a second graph, of the ids alone."""
    names = nodes.names()
    with TemporaryDirectory() as folder:
        loops = Path(folder, "nodes.csv")
        with loops.open("w", encoding="utf-8", newline="") as file:
            rows = csv.writer(file, quoting=csv.QUOTE_ALL)
            rows.writerow(["source", "target"])
            rows.writerows(zip(names, names, strict=True))
        for text in run.take_notices():
            notify(text)
        graph = run.load(loops, {"separator": "comma", "header": True, "encoding": "utf-8"})
        # These are about a file that the caller never sees.
        run.take_notices()
    numbers = {str(id): number for number, id in enumerate(graph.ids())}
    if len(numbers) != len(names) or not all(name in numbers for name in names):
        raise ValueError("a file cannot name all of these nodes; give `node_weights` as a mapping")
    return run.read_node_weights(graph, path)[[numbers[name] for name in names]]
