"""Turns each kind of graph that a caller may hold into a graph of the library."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearkin import _native, _sides, _where
from nearkin._ids import (
    Coded,
    Column,
    Nodes,
    as_coded,
    command_order,
    encode,
    id_column,
    with_one_spelling,
)
from nearkin._options import Keywords, refuse_any, take
from nearkin._run import notify
from nearkin._sides import Pairs
from nearkin._tables import Table, is_from, is_table

#: The options that the library itself applies to arrays.
RULES = ("directed", "signed", "bipartite", "self_loops", "duplicates")
#: The library reads plain arrays that are contiguous and aligned.
PLAIN: Final = ("C", "A", "E")
#: An array with more columns is hardly a table of edges.
MOST_EDGE_COLUMNS = 8


class Loaded(NamedTuple):
    graph: _native.Graph
    #: None if the library's graph has the caller's own ids.
    nodes: Nodes | None = None
    #: Whether the source has no ids, so that its nodes are only counted.
    are_rows: bool = False
    #: The id and the weight of the heaviest node, if the library knows it only by a number.
    heaviest: tuple[Any, float] | None = None

    def all_nodes(self) -> Nodes:
        graph = self.graph
        nodes = self.nodes or (Pairs.of_graph(graph) if graph.is_bipartite else Nodes(graph.ids()))
        nodes.are_rows = self.are_rows
        return nodes


def load(source: Any, options: Keywords, run: _native.Run) -> Loaded:
    options = dict(options)
    if isinstance(source, str | os.PathLike):
        return Loaded(run.load(source, file_options(options)))
    refuse_contradictions(options)
    if is_from(source, "scipy.sparse", "spmatrix") or is_from(source, "scipy.sparse", "sparray"):
        return of_matrix(source, options, run)
    if is_from(source, "networkx", "Graph"):
        return of_networkx(source, options, run)
    if is_from(source, "igraph", "Graph"):
        return of_igraph(source, options, run)
    if is_table(source) or is_from(source, "pandas", "Series"):
        return of_table(Table(source), options, run)
    if hasattr(source, "__array__"):
        return of_array(np.asanyarray(source), options, run)
    if is_from(source, "networkx.classes.reportviews", "OutEdgeView"):
        # Unless it is called, the view of a multigraph adds a key to each edge.
        return of_list(list(source()), options, run)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        if getattr(source, "keys", None) is True:
            return of_list([edge[:2] + edge[3:] for edge in source], options, run)
        return of_list(source if isinstance(source, list) else list(source), options, run)
    raise TypeError(
        f"a {type(source).__name__} is no graph; give a path, a SciPy sparse matrix, an array, "
        "list or table of edges, or a NetworkX or igraph graph"
    )


def refuse_contradictions(options: Keywords) -> None:
    """The library cannot tell these values from its defaults."""
    if options.get("signed") and options.get("weighted") is False:
        raise ValueError("signed=True is about weights, so it does not go with weighted=False")
    if options.get("bipartite") and options.get("self_loops") == "keep":
        raise ValueError(
            "bipartite=True does not go with self_loops='keep', since every edge joins two sides"
        )


def file_options(options: Keywords) -> Keywords:
    options = dict(options)
    refuse_contradictions(options)
    refuse_any(take(options, ("weight", "weights", "nodes")), "a file")
    options["conditions"] = _where.listed(options.pop("where", []))
    if isinstance(columns := options.get("columns"), str):
        columns = columns.split(",")
    if columns is not None:
        options["columns"] = [str(column) for column in columns]
        options.setdefault("weighted", len(columns) == 3)
    return options


def index_pair(first: NDArray[Any], second: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Both arrays in one of the integer types that the library takes."""
    kind: Any = np.result_type(first, second, np.int32)
    if kind.kind != "i":
        kind = np.int64 if min(first.min(initial=0), second.min(initial=0)) < 0 else np.uint64
    return np.require(first, kind, PLAIN), np.require(second, kind, PLAIN)


def weight_array(weights: Any, name: str = "weights") -> NDArray[Any]:
    array = np.asarray(weights)
    if array.ndim != 1:
        raise ValueError(f"the weights have the shape {array.shape}; give one for each edge")
    if array.dtype.kind == "O" and not any(isinstance(one, str | bytes) for one in array):
        array = array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"the {name} have the type {array.dtype}, and must be real numbers")
    return np.require(array, np.float32 if array.dtype == np.float32 else np.float64, PLAIN)


class DenseRows:
    """An array in the compressed rows of SciPy, which need not be installed."""

    format = "csr"

    def __init__(self, array: NDArray[Any]) -> None:
        entries = weight_array(array.ravel(), "entries of the matrix").reshape(array.shape)
        rows, self.indices = np.nonzero(entries)
        self.shape, self.data = array.shape, entries[rows, self.indices]
        self.indptr = np.searchsorted(rows, np.arange(len(array) + 1))


def of_matrix(matrix: Any, options: Keywords, run: _native.Run) -> Loaded:
    shape, is_bipartite = matrix.shape, options.get("bipartite")
    if len(shape) != 2 or (shape[0] != shape[1] and not is_bipartite):
        raise ValueError(
            f"an adjacency matrix is square, but this has the shape {shape}; bipartite=True reads "
            "rows and columns as two kinds of nodes"
        )
    weighted, ids, rules = (
        options.pop("weighted", True),
        options.pop("nodes", None),
        take(options, RULES),
    )
    refuse_any(options, "a matrix")
    if matrix.format != "csr":
        matrix = matrix.tocsr()
    weights = weight_array(matrix.data) if weighted else None
    if not weighted and not matrix.data.all():
        weights, rules["duplicates"] = weight_array(matrix.data != 0), "max"
    rows = index_pair(matrix.indptr, matrix.indices)
    if is_bipartite:
        names = _sides.given_sides(ids)
        graph = run.read_matrix(rows, weights, rules | {"right_nodes": shape[1]})
        if ids is None or (all(isinstance(one, Integral) for one in names) and names == shape):
            return Loaded(graph, are_rows=True)
        return Loaded(graph, Pairs.of_graph(graph).renamed(names))
    nodes = None if ids is None or isinstance(ids, Integral) else Nodes.in_given_order(ids)
    if nodes:
        # The ids only name the rows, which keep their numbers.
        nodes.order = None
    rules["nodes"] = len(nodes.ids) if nodes else ids
    graph = run.read_matrix(rows, weights, rules)
    if graph.is_directed and "directed" not in rules:
        notify("the matrix is not symmetric, so it is directed, unless you say directed=False")
    return Loaded(graph, nodes, are_rows=nodes is None)


def of_columns(ends: list[Column], weights: Any, options: Keywords, run: _native.Run) -> Loaded:
    """The graph of two columns of ids. `weights` are those that came with them, if any."""
    weights, weighted = options.pop("weights", weights), options.pop("weighted", None)
    if weighted and weights is None:
        raise ValueError("weighted=True needs weights, and these edges have none")
    weights = None if weights is None or weighted is False else weight_array(weights)
    ids, rules = options.pop("nodes", None), take(options, RULES)
    refuse_any(options, "edges in memory")
    if rules.get("bipartite"):
        return of_two_kinds(ends, weights, _sides.given_sides(ids), rules, run)
    if ids is None or isinstance(ids, Integral):
        if all(map(is_plain, ends)):
            rules["nodes"] = ids
            return Loaded(run.read_edges(index_pair(*map(np.asarray, ends)), weights, rules))
        ids = None if ids is None else range(int(ids))
    coded = [as_coded(end) for end in ends]
    if ids is None:
        distinct = list(dict.fromkeys(coded[0].distinct + coded[1].distinct))
        nodes = Nodes([distinct[place] for place in command_order(distinct)])
    else:
        nodes = Nodes.in_given_order(ids)
    sources, targets = (nodes.numbers_of(end.distinct)[end.codes] for end in coded)
    rules["nodes"] = len(nodes.ids)
    return Loaded(run.read_edges((sources, targets), weights, rules), nodes)


def is_plain(end: Column) -> bool:
    """Whether the library takes these ids. Hashes may be negative; a file's are then text."""
    return not isinstance(end, Coded) and bool(end.min(initial=0) >= 0)


def of_two_kinds(
    ends: list[Column], weights: Any, ids: tuple[Any, Any], rules: Keywords, run: _native.Run
) -> Loaded:
    """The bipartite graph of two columns. `ids` has what the caller said of each side's nodes."""
    if all(map(is_plain, ends)) and all(own is None or isinstance(own, Integral) for own in ids):
        rules = rules | {"nodes": ids[0], "right_nodes": ids[1]}
        return Loaded(run.read_edges(index_pair(*map(np.asarray, ends)), weights, rules))
    coded = list(map(as_coded, ends))
    halves = list(map(_sides.half_of, coded, ids))
    left, right = (
        _sides.library_ids(len(half.ids))[half.numbers_of(end.distinct)][end.codes]
        for half, end in zip(halves, coded, strict=True)
    )
    rules = rules | {"nodes": len(halves[0].ids), "right_nodes": len(halves[1].ids)}
    return Loaded(run.read_edges((left, right), weights, rules), Pairs(*halves))


def spelled_alike(ends: list[Column], options: Keywords) -> list[Column]:
    """`with_one_spelling`, within each side if there are two."""
    if options.get("bipartite"):
        return [with_one_spelling([end, end])[0] for end in ends]
    return with_one_spelling(ends)


def of_array(edges: NDArray[Any], options: Keywords, run: _native.Run) -> Loaded:
    if np.ma.is_masked(edges):
        raise ValueError("the array of edges has masked entries")
    edges = np.asarray(edges)
    # With up to three rows or columns, an array may be one of edges.
    if edges.ndim == 2 and min(edges.shape) > 3:
        loaded = of_matrix(DenseRows(edges), options, run)
        if loaded.graph.is_bipartite and could_be_edges(edges):
            notify(
                f"the array is read as a matrix with {edges.shape[1]} right nodes; if its rows are "
                "edges, give only the ids and perhaps a weight, and if not, give it as "
                "scipy.sparse.csr_array(matrix)"
            )
        return loaded
    # Three rows of three signed numbers are as likely a matrix.
    has_weights = "weighted" in options or (options.get("signed") and edges.shape != (3, 3))
    widths = (2, 3) if has_weights else (2,)
    if edges.ndim == 2 and edges.shape[1] not in widths and len(edges) == 2:
        edges = edges.T
    if edges.ndim != 2 or edges.shape[1] not in widths:
        raise ValueError(
            f"an array of edges has the shape (m, 2) or (2, m), or (m, 3) with weighted=True, but "
            f"this has {edges.shape}; give a matrix of fewer than 4 rows or columns as "
            "scipy.sparse.csr_array(matrix)"
        )
    ends = [id_column(edges[:, column], f"column {column}") for column in (0, 1)]
    if "nodes" not in options:
        refuse_padding(*ends)
    if options.get("bipartite"):
        refuse_two_columns_of_a_matrix(*ends)
    weights = edges[:, 2] if edges.shape[1] == 3 else None
    return of_columns(spelled_alike(ends, options), weights, options, run)


def could_be_edges(array: NDArray[Any]) -> bool:
    """Whether `array` is like a table of edges with more columns, such as a rating and a time."""
    if not len(array) > MOST_EDGE_COLUMNS >= array.shape[1]:
        return False
    return bool(array[:, :2].max() > 1 and not (array[:, :2] % 1).any())


def refuse_padding(sources: Column, targets: Column) -> None:
    """Searches for nearest neighbors fill short rows with -1, which would become a hub."""
    if isinstance(sources, Coded) or isinstance(targets, Coded):
        return
    if targets.min(initial=0) == -1 and sources.min(initial=0) == 0:
        raise ValueError(
            f"the id -1 of edge {targets.argmin()} is negative, unlike all other ids, and never a "
            "source, so it looks like padding; drop those edges, or list it in `nodes`"
        )


def refuse_two_columns_of_a_matrix(left: Column, right: Column) -> None:
    """Two nodes on each side have at most four edges."""
    if isinstance(left, Coded) or isinstance(right, Coded) or len(left) <= 4:
        return
    if np.isin(left, (0, 1)).all() and np.isin(right, (0, 1)).all():
        raise ValueError(
            "an array of this shape is read as edges, but its ids are all 0 or 1, as in a "
            "biadjacency matrix; give that as scipy.sparse.csr_array(matrix)"
        )


def of_list(edges: list[Any], options: Keywords, run: _native.Run) -> Loaded:
    are_rows = all(issubclass(kind, tuple | list | np.ndarray) for kind in set(map(type, edges)))
    if not are_rows or (widths := set(map(len, edges)) or {2}) not in ({2}, {3}):
        raise TypeError("a list of edges holds (source, target) or (source, target, weight)")
    columns = [[edge[column] for edge in edges] for column in range(widths.pop())]
    ends = [
        id_column(np.fromiter(columns[end], object, len(edges)), f"column {end}") for end in (0, 1)
    ]
    weights = columns[2] if len(columns) == 3 else None
    if weights and all(issubclass(kind, Mapping) for kind in set(map(type, weights))):
        weights = attribute_weights(weights, options)
    return of_columns(ends, weights, options, run)


def of_table(table: Table, options: Keywords, run: _native.Run) -> Loaded:
    weighted = False if "weights" in options else options.get("weighted")
    columns, weight = options.pop("columns", None), options.pop("weight", None)
    kind = {name: options.get(name, False) for name in ("directed", "signed", "bipartite")}
    fields = table.edge_fields(columns, weight, weighted, kind)
    if conditions := _where.listed(options.pop("where", [])):
        rows = _where.passing_rows(table, conditions)
        fields = fields.select(rows)
        if "weights" in options:
            if len(given := weight_array(options["weights"])) != len(rows):
                raise ValueError(f"the table has {len(rows)} rows, but {len(given)} weights")
            options["weights"] = given[rows]
    ends = spelled_alike([fields.source.ids(), fields.target.ids()], options)
    weights = options.pop("weights", fields.weight.weights() if fields.weight else None)
    if fields.direction:
        kinds = encode(fields.direction.to_list())
        is_mutual = [
            str(kind).strip().lower() in ("undirected", "mutual") for kind in kinds.distinct
        ]
        ends, weights = with_reversed(ends, weights, np.array(is_mutual, bool)[kinds.codes])
    return of_columns(ends, weights, options, run)


def with_reversed(
    ends: list[Column], weights: Any, is_mutual: NDArray[np.bool_]
) -> tuple[list[Column], Any]:
    """`both_ways` for columns of any ids."""
    first, second = map(as_coded, ends)
    places, distinct = encode(first.distinct + second.distinct)
    sources, targets = places[first.codes], places[len(first.distinct) :][second.codes]
    sources, targets, weights = both_ways(sources, targets, weights, is_mutual)
    return [Coded(sources, distinct), Coded(targets, distinct)], weights


def both_ways(
    sources: NDArray[Any], targets: NDArray[Any], weights: Any, is_mutual: Any
) -> tuple[NDArray[Any], NDArray[Any], Any]:
    """Adds the other direction of each mutual edge that is no loop."""
    both = is_mutual & (sources != targets)
    if weights is not None:
        if len(weights := weight_array(weights)) != len(sources):
            raise ValueError(f"the graph has {len(sources)} edges, but {len(weights)} weights")
        weights = np.r_[weights, weights[both]]
    return np.r_[sources, targets[both]], np.r_[targets, sources[both]], weights


class Edges(NamedTuple):
    """The edges of another library's graph, by the numbers of their nodes."""

    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: Any
    has_parallel_edges: bool
    is_directed: bool

    def load(self, nodes: Nodes, options: Keywords, run: _native.Run) -> _native.Graph:
        is_signed = bool(options.get("signed"))
        is_directed = self.is_directed and not (is_signed or nodes.sides)
        rules = {"directed": is_directed, "nodes": len(nodes.ids)} | take(options, RULES)
        given = options.pop("weights", self.weights)
        refuse_any(options, "a NetworkX or igraph graph")
        sources, targets = self.sources, self.targets
        weights = np.ones(len(sources)) if given is None else weight_array(given)
        if len(weights) != len(sources):
            raise ValueError(f"the graph has {len(sources)} edges, but {len(weights)} weights")
        if nodes.sides:
            rules["nodes"], rules["right_nodes"] = (len(side.ids) for side in nodes.sides)
            sources, targets = _sides.left_and_right(sources, targets, nodes, rules["nodes"])
        elif rules["directed"] and not self.is_directed:
            sources, targets, weights = both_ways(sources, targets, weights, True)
        # Both libraries count each of several parallel edges.
        is_weighted = self.has_parallel_edges or bool((weights != 1).any())
        if is_signed:
            is_weighted = given is not None or len(weights) == 0
        return run.read_edges(index_pair(sources, targets), weights if is_weighted else None, rules)


def weight_name(options: Keywords, is_present: Any) -> Any:
    """The attribute of the edges that holds the weights, or None."""
    is_asked_for = "weight" in options or options.get("weighted")
    name, weighted = options.pop("weight", "weight"), options.pop("weighted", True)
    if weighted and is_present(name):
        return name
    if weighted and is_asked_for:
        raise ValueError(f"no edge has the attribute {name!r}")
    return None


def attribute_weights(attributes: list[Mapping[Any, Any]], options: Keywords) -> list[Any] | None:
    """The weights among the attributes that NetworkX keeps for each edge."""
    name = weight_name(options, lambda name: any(name in edge for edge in attributes))
    return None if name is None else [edge.get(name, 1) for edge in attributes]


def of_networkx(graph: Any, options: Keywords, run: _native.Run) -> Loaded:
    if options.get("bipartite"):
        kinds = [kind for _, kind in graph.nodes(data="bipartite")]
        nodes = _sides.with_sides(list(graph), kinds, "bipartite")
    else:
        nodes = Nodes.in_given_order(graph)
    rows = list(graph.edges(data=True))
    sources, targets = (nodes.numbers_of([row[end] for row in rows]) for end in (0, 1))
    weights = attribute_weights([row[2] for row in rows], options)
    edges = Edges(sources, targets, weights, graph.is_multigraph(), graph.is_directed())
    return Loaded(edges.load(nodes, options, run), nodes)


def of_igraph(graph: Any, options: Keywords, run: _native.Run) -> Loaded:
    name = weight_name(options, graph.es.attributes().__contains__)
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    weights = None if name is None else graph.es[name]
    nodes = Nodes(np.arange(graph.vcount()))
    if options.get("bipartite"):
        kinds = graph.vs["type"] if "type" in graph.vs.attributes() else [None] * graph.vcount()
        nodes = _sides.with_sides(nodes.ids.tolist(), kinds, "type")
        sources, targets = nodes.numbers[sources], nodes.numbers[targets]
    edges = Edges(sources, targets, weights, graph.has_multiple(), graph.is_directed())
    return Loaded(edges.load(nodes, options, run), nodes if nodes.sides else None, are_rows=True)
