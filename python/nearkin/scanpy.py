"""A stand-in for `scanpy.tl.leiden`. It needs pandas, and not scanpy itself."""

import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearkin._cell_graph import CellGraph, Unit, previews_version_2
from nearkin._options import Keywords, take
from nearkin._sources import weight_array
from nearkin._tables import is_from

__all__ = ["leiden"]

#: Each `partition_type` of leidenalg and each `objective_function` of igraph that nearkin has. A
#: Potts model has the unit of its resolution here, and modularity None.
OBJECTIVES: dict[str, Unit | None] = {
    "rbconfigurationvertexpartition": None,
    "modularityvertexpartition": None,
    "cpmvertexpartition": "weight",
    "rbervertexpartition": "density",
    "modularity": None,
    "cpm": "weight",
}


def leiden(
    adata: Any,
    resolution: float | Sequence[float] | None = 1,
    *,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    random_state: Any = 0,
    key_added: str | Sequence[str] | None = "leiden",
    adjacency: Any = None,
    directed: bool | None = None,
    use_weights: bool = True,
    n_iterations: int = -1,
    partition_type: Any = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    copy: bool = False,
    flavor: str | None = None,
    **clustering_args: Any,
) -> Any:
    """Clusters cells as `scanpy.tl.leiden` does, with the same arguments.

    It sets `adata.obs[key_added]` to the categories "0", "1", ... by falling size, and "params"
    and "modularity" in `adata.uns[key_added]`. It returns a changed copy if `copy` is true, the
    labels alone if `out` is true, and else None. It also takes `rng`, `n_jobs`, `use` and `out`,
    which scanpy has had since 1.13.

    A list of resolutions gives a column each, named like "leiden_0.5", or by a list in `key_added`.
    `n_iterations` is only recorded, since nearkin stops when a cycle no longer pays, and `beta` is
    ignored. `flavor` only decides how the matrix counts as a graph. leidenalg's `node_sizes` and
    igraph's `node_weights` mean what they mean there, and CPM takes negative weights. Further
    keywords go to `nearkin.detect`, such as `threads=4`, `effort="high"` or `signed=True`.
    """
    import pandas
    from scipy.sparse import csr_matrix, issparse

    if flavor not in (None, "igraph", "leidenalg", "networkit"):
        raise ValueError(f"flavor must be 'igraph', 'leidenalg' or 'networkit', not {flavor!r}")
    arguments = dict(clustering_args)
    if arguments.get("bipartite"):
        raise ValueError("the cells are one kind of nodes; `nearkin.detect` takes bipartite=True")
    if flavor is None and is_for_igraph(partition_type, arguments):
        flavor = "igraph"
    seeding = {} if "rng" in arguments else {"random_state": random_state}
    seed = seed_of(arguments.pop("rng", random_state))
    if (use := arguments.pop("use", None)) is not None:
        if any(other is not None for other in (adjacency, obsp, neighbors_key)):
            raise TypeError("give only one of `use`, `adjacency`, `obsp` and `neighbors_key`")
        obsp = key_in(use, "obsp", "use")
    out = arguments.pop("out", False)
    is_list = np.ndim(resolution) > 0  # type: ignore[arg-type]
    resolutions = np.asarray(resolution, object).tolist() if is_list else [resolution]
    if key_added is None or (isinstance(key_added, str) and key_added == "leiden"):
        default = "leiden" if restrict_to is None else "leiden_R"
        key_added = default if isinstance(out, bool) else key_in(out, "obs", "out")
    elif not isinstance(out, bool):
        raise TypeError("give `out` or `key_added`, not both")
    if isinstance(key_added, str):
        keys = [f"{key_added}_{one}" for one in resolutions] if is_list else [key_added]
    elif len(keys := list(key_added)) != len(resolutions):
        raise ValueError("`key_added` needs one name for each resolution")

    matrix = neighbor_graph(adata, neighbors_key, obsp) if adjacency is None else adjacency
    matrix = matrix if issparse(matrix) else csr_matrix(matrix)
    if matrix.shape != (adata.n_obs, adata.n_obs):
        raise ValueError(f"the adjacency has the shape {matrix.shape}, for {adata.n_obs} cells")
    chosen = None if restrict_to is None else chosen_cells(adata, *restrict_to)
    if chosen is not None:
        matrix = matrix.tocsr()[chosen][:, chosen]
    if directed is None:
        directed = flavor in (None, "leidenalg") or (flavor == "igraph" and previews_version_2())
    graph = CellGraph(matrix, bool(directed), flavor)
    unit = take_objective(partition_type, flavor, matrix.shape[0], arguments)
    options = detect_options(arguments) | {"seed": seed, "weighted": use_weights}
    columns = graph.cluster(resolution, unit, options)[-len(keys) :]

    named = [categories_of(labels, adata, restrict_to, chosen) for labels in columns]
    if out is True:
        table = dict(zip(keys, named, strict=True))
        return pandas.DataFrame(table, adata.obs_names) if is_list else named[0]
    adata = adata.copy() if copy else adata
    for key, one, labels, categories in zip(keys, resolutions, columns, named, strict=True):
        adata.obs[key] = categories
        adata.uns[key] = {"params": {"resolution": one, **seeding, "n_iterations": n_iterations}}
        if records_modularity():
            adata.uns[key]["modularity"] = graph.modularity(labels, one, use_weights)
    return adata if copy else None


def categories_of(labels: NDArray[np.int64], adata: Any, restrict_to: Any, chosen: Any) -> Any:
    import pandas

    distinct, codes = np.unique(labels, return_inverse=True)
    names = list(map(str, distinct.tolist()))
    if restrict_to is None:
        return pandas.Categorical.from_codes(codes, names)
    values = adata.obs[restrict_to[0]].astype(str).to_numpy(object, copy=True)
    prefix = "-".join(restrict_to[1])
    values[chosen] = np.array([f"{prefix},{name}" for name in names], object)[codes]
    return pandas.Categorical(values, sorted(set(values), key=natural_key))


def records_modularity() -> bool:
    """Whether the installed scanpy, if there is one, puts the modularity in `uns`."""
    try:
        version = metadata.version("scanpy")
    except metadata.PackageNotFoundError:
        return True
    return [int(part) for part in re.findall(r"\d+", version)[:2]] >= [1, 12]


def key_in(accessor: Any, place: str, name: str) -> str:
    """The "x" of `A.obs["x"]` or "obs.x", and likewise for `obsp`."""
    if isinstance(accessor, str):
        from anndata.acc import A

        accessor = A.resolve(accessor)
    if place == "obsp" and is_from(accessor, "anndata.acc", "GraphAcc") and accessor.dim == "obs":
        return str(accessor.k)
    owner = getattr(accessor, "acc", None) if place == "obs" else None
    if owner is not None and is_from(owner, "anndata.acc", "MetaAcc") and owner.dim == "obs":
        return str(accessor.idx)
    raise TypeError(f"`{name}` must point to `.{place}`, unlike {accessor!r}")


def neighbor_graph(adata: Any, neighbors_key: str | None, obsp: str | None) -> Any:
    if obsp is not None:
        if neighbors_key is not None:
            raise ValueError("give `obsp` or `neighbors_key`, not both")
        return adata.obsp[obsp]
    key = neighbors_key or "neighbors"
    if key not in adata.uns:
        raise KeyError(f"no {key!r} in .uns; run `scanpy.pp.neighbors` first")
    name = "connectivities" if key == "neighbors" else adata.uns[key]["connectivities_key"]
    # Old versions of scanpy kept the matrix in `uns`.
    for place in (adata.obsp, adata.uns[key]):
        if name in place:
            return place[name]
    raise ValueError(f"no {name!r} in .obsp; run `scanpy.pp.neighbors` first")


def chosen_cells(adata: Any, key: str, categories: Sequence[str]) -> NDArray[np.bool_]:
    for category in categories:
        if not isinstance(category, str):
            raise ValueError(f"categories are strings, such as '1', unlike {category!r}")
        if category not in adata.obs[key].cat.categories:
            raise ValueError(f"{category!r} is not a valid category for {key!r}")
    return np.asarray(adata.obs[key].isin(categories))


def is_for_igraph(partition_type: Any, arguments: Keywords) -> bool:
    """Whether some of the `arguments` are igraph's. `node_weights` is also one of `detect`."""
    has_objective = partition_type is not None or "objective" in arguments
    has_weights = arguments.get("node_weights") is not None
    return "objective_function" in arguments or (has_weights and not has_objective)


def take_objective(
    partition_type: Any, flavor: str | None, cells: int, arguments: Keywords
) -> Unit:
    """Translates the objective and the weights of the nodes among `arguments`, and returns the unit
    of the resolution."""
    name = arguments.pop("objective_function", None)
    name = name if partition_type is None else partition_type.__name__
    if name is not None and name.lower() not in OBJECTIVES:
        raise ValueError(f"nearkin has no objective for {name}")
    unit = None if name is None else OBJECTIVES[name.lower()]
    given = take(arguments, ("node_weights", "node_sizes", "node_in_weights"))
    weights = {key: cell_weights(values, cells, key) for key, values in given.items()}
    if "node_sizes" in weights and (unit is None or "node_weights" in weights):
        raise TypeError(
            "`node_sizes` goes with CPMVertexPartition or RBERVertexPartition, and without "
            "`node_weights`"
        )
    sizes = weights.get("node_sizes", weights.get("node_weights"))
    inward = weights.get("node_in_weights")
    if inward is not None and (sizes is None or not np.array_equal(inward, sizes)):
        raise ValueError("a node has one weight, so `node_in_weights` must equal `node_weights`")
    if sizes is not None:
        arguments["node_weights"] = sizes
        # igraph puts these in the place of the degrees, which makes modularity a Potts model.
        if unit is None and flavor == "igraph" and "objective" not in arguments:
            unit = "share"
    if unit is not None:
        arguments |= {"objective": "cpm", "absolute_resolution": True}
        # This only adds a constant to leidenalg's CPM.
        arguments.pop("correct_self_loops", None)
    return unit or "weight"


def cell_weights(values: Any, cells: int, name: str) -> NDArray[Any]:
    """The peers take these by position, also from a series."""
    is_listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    array = np.asarray(list(values) if is_listed and not hasattr(values, "__array__") else values)
    if array.shape != (cells,):
        raise ValueError(
            f"`{name}` needs a number for each of the {cells} cells that are clustered"
        )
    return weight_array(array, name.replace("_", " "))


def detect_options(arguments: Keywords) -> Keywords:
    """Translates the other arguments that scanpy passes on to leidenalg or igraph."""
    # igraph's `beta` is the randomness of its refinement; ours belongs to one of the methods.
    if "method" not in arguments:
        arguments.pop("beta", None)
    if (jobs := arguments.pop("n_jobs", None)) is not None and jobs > 0:
        arguments.setdefault("threads", jobs)
    if "initial_membership" in arguments:
        arguments["initial"] = arguments.pop("initial_membership")
    if "max_comm_size" in arguments:
        arguments["max_size"] = arguments.pop("max_comm_size") or None
    return arguments


def seed_of(random_state: Any) -> int | None:
    if random_state is None or isinstance(random_state, Integral):
        return None if random_state is None else int(random_state) % 2**64
    if not isinstance(random_state, np.random.RandomState):
        random_state = np.random.default_rng(random_state)
    return int(random_state.random() * 2**53)


def natural_key(name: str) -> list[Any]:
    """Sorts "2" before "10"."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
