"""The stand-ins beside the newest NetworkX, scanpy and graspologic-native."""

import inspect

import anndata
import graspologic_native
import leidenalg
import nearkin
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scanpy
from anndata.acc import A
from scipy import sparse
from test_hierarchy import rows_of, tree_of

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning",
    "ignore::FutureWarning",
    "ignore:Note. conversions to backend graphs",
    "ignore:The `igraph`",
)


def groups(communities):
    return set(map(frozenset, communities))


def test_leiden_finds_the_best_modularity_of_the_karate_club():
    club = nx.karate_club_graph()
    for weight, best in [(None, 0.419790), ("missing", 0.419790), ("weight", 0.444904)]:
        found = nx.community.leiden_communities(
            club, weight=weight, seed=1, metric="modularity", theta=0.1, backend="nearkin"
        )
        assert nx.community.modularity(club, found, weight) == pytest.approx(best, abs=1e-6)
    with pytest.raises(nx.NetworkXError, match="surprise"):
        nx.community.leiden_communities(club, metric="surprise", backend="nearkin")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", ["weight", None])
@pytest.mark.filterwarnings("ignore:only modularity uses the direction")
def test_leiden_parts_two_nodes_at_the_resolution_where_networkx_does(kind, weight):
    graph = kind([(0, 1, {"weight": 3}), (1, 0, {"weight": 2}), (0, 0, {"weight": 9}), (2, 3)])
    counts = set()
    for resolution in (0, 0.4, 0.6, 0.9, 1.1, 1.9, 2.1, 2.4, 2.6, 4.9, 5.1):
        arguments = {"weight": weight, "resolution": resolution}
        theirs = groups(nx.community.leiden_communities(graph, **arguments))
        assert (
            groups(nx.community.leiden_communities(graph, **arguments, backend="nearkin")) == theirs
        )
        *_, last = nx.community.leiden_partitions(graph, **arguments, backend="nearkin")
        assert groups(last) == theirs
        counts.add(len(theirs))
    assert {2, 4} <= counts


def test_leiden_optimizes_the_potts_model_as_well_as_networkx(edges):
    graph = nx.Graph(edges.tolist())
    ours, theirs = (
        nx.community.constant_potts_model(
            graph,
            nx.community.leiden_communities(graph, resolution=0.07, seed=1, backend=backend),
            resolution=0.07,
        )
        for backend in ("nearkin", "networkx")
    )
    assert ours >= 0.98 * theirs > 0


@pytest.fixture
def cells():
    """Pairs of cliques, which join at different resolutions."""
    graph = nx.disjoint_union_all([nx.complete_graph(size) for size in (9, 8, 7, 6, 5, 4)])
    graph.add_edges_from([(0, 9), (17, 24), (30, 35)], weight=2.5)
    adata = anndata.AnnData(np.zeros((len(graph), 1)))
    adata.obsp["links"] = sparse.csr_matrix(nx.to_scipy_sparse_array(graph, dtype=np.float32))
    return adata


def check_beside_scanpy(cells, **arguments):
    """Returns the number of clusters."""
    ours, theirs = (
        leiden(cells, use=A.obsp["links"], copy=True, **arguments)
        for leiden in (nearkin.scanpy.leiden, scanpy.tl.leiden)
    )
    assert groups(ours.obs.groupby("leiden").groups.values()) == groups(
        theirs.obs.groupby("leiden").groups.values()
    )
    assert ours.uns["leiden"]["params"] == theirs.uns["leiden"]["params"]
    assert ours.uns["leiden"]["modularity"] == pytest.approx(theirs.uns["leiden"]["modularity"])
    return ours.obs["leiden"].nunique()


@pytest.mark.parametrize("preset", list(scanpy.Preset))
@pytest.mark.parametrize("use_weights", [True, False])
@pytest.mark.parametrize("directed", [{}, {"directed": True}, {"directed": False}])
@pytest.mark.parametrize(
    "flavor",
    [
        {"flavor": "igraph", "objective_function": "CPM", "beta": 0.02},
        {"flavor": "leidenalg", "partition_type": leidenalg.CPMVertexPartition},
    ],
)
def test_the_potts_model_has_the_scale_of_scanpy(
    cells, flavor, directed, use_weights, preset, monkeypatch
):
    arguments = {**flavor, **directed, "use_weights": use_weights}
    # Setting the preview in the usual way asks for packages that Leiden does not use.
    monkeypatch.setitem(vars(scanpy.settings), "preset", preset)
    counts = [
        check_beside_scanpy(cells, resolution=one, **arguments)
        for one in (0, 0.021, 0.043, 0.08, 0.3, 6)
    ]
    assert counts[0] == 3 and counts[-2:] == [6, 39]


@pytest.mark.parametrize("flavor", ["igraph", "leidenalg"])
@pytest.mark.parametrize("use_weights", [True, False])
@pytest.mark.parametrize("change", [lambda m: m, lambda m: m + 2 * sparse.eye(39), sparse.triu])
@pytest.mark.filterwarnings("ignore:the matrix is not symmetric")
def test_modularity_is_that_of_scanpy_on_any_matrix(cells, flavor, use_weights, change):
    cells.obsp["links"] = change(cells.obsp["links"]).tocsr()
    arguments = {"flavor": flavor, "use_weights": use_weights, "rng": 3, "n_jobs": 1}
    assert [check_beside_scanpy(cells, resolution=one, **arguments) for one in (0, 2.2)] == [3, 6]


def test_it_takes_every_argument_of_scanpy(cells):
    theirs = inspect.signature(scanpy.tl.leiden).parameters.values()
    defaults = {one.name: one.default for one in theirs if one.kind == one.KEYWORD_ONLY}
    given = defaults | {"use": "obsp.links", "flavor": "networkit", "directed": None}
    assert nearkin.scanpy.leiden(cells, **given) is None
    labels = nearkin.scanpy.leiden(cells, use="obsp.links", out=True, rng=np.random.default_rng(1))
    assert labels.equals(pd.Categorical(cells.obs["leiden"]))
    nearkin.scanpy.leiden(cells, use="obsp.links", out=A.obs["mine"])
    assert list(cells.obs) == list(cells.uns) == ["leiden", "mine"]
    for wrong in ({"out": A.var["x"]}, {"out": "obs.x", "key_added": "y"}, {"obsp": "links"}):
        with pytest.raises(TypeError, match=r"`out`|`use`"):
            nearkin.scanpy.leiden(cells, use="obsp.links", **wrong)


def test_kept_labels_are_the_only_categories(cells):
    earlier = np.repeat([70, 3, 12, 500, 8, 9], [9, 8, 7, 6, 5, 4])
    labels = nearkin.scanpy.leiden(
        cells, 2.2, obsp="links", initial=earlier, keep_labels=True, out=True
    )
    assert labels.tolist() == list(map(str, earlier))
    assert list(labels.categories) == ["3", "8", "9", "12", "70", "500"]


@pytest.mark.parametrize("start", [{}, {"stranger": 1}])
def test_a_start_without_nodes_is_no_start(start):
    edges = rows_of(nx.barbell_graph(5, 0))
    assert nearkin.hierarchical_leiden(edges, start) == nearkin.hierarchical_leiden(edges)


@pytest.mark.parametrize("size", [10, 1000])
@pytest.mark.parametrize(("weight", "count"), [(0.5, 4), (150.0, 2)])
def test_loops_count_as_in_graspologic(weight, count, size):
    edges = rows_of(nx.disjoint_union_all([nx.barbell_graph(5, 0)] * 2))
    edges += [(f"n{node}", f"n{node}", weight) for node in (0, 4, 4, 15)]
    ours, theirs = (
        find(edges, max_cluster_size=size, seed=1)
        for find in (nearkin.hierarchical_leiden, graspologic_native.hierarchical_leiden)
    )
    assert tree_of(ours) == tree_of(theirs)
    assert len({record.cluster for record in ours if record.level == 0}) == count


SIZES = np.repeat([1, 2, 1, 3, 2, 1], [9, 8, 7, 6, 5, 4]).tolist()
CPM = {"flavor": "leidenalg", "partition_type": leidenalg.CPMVertexPartition}
RBER = {"flavor": "leidenalg", "partition_type": leidenalg.RBERVertexPartition}


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "arguments",
    [
        CPM | {"node_sizes": SIZES, "correct_self_loops": True},
        RBER,
        RBER | {"node_sizes": SIZES},
        RBER | {"use_weights": False},
        {"flavor": "igraph", "objective_function": "CPM", "node_weights": SIZES},
        {"flavor": "igraph", "node_weights": SIZES},
    ],
)
def test_two_cliques_part_at_the_resolution_where_they_do_in_scanpy(cells, arguments, directed):
    cells.obsp["links"] = (cells.obsp["links"] + sparse.eye(39)).tocsr()
    arguments = arguments | {"directed": directed}
    low, high = 1e-4, 10
    while high > 1.01 * low:
        middle = (low * high) ** 0.5
        labels = scanpy.tl.leiden(cells, middle, use=A.obsp["links"], out=True, **arguments)
        low, high = (middle, high) if labels[0] == labels[9] else (low, middle)
    counts = [check_beside_scanpy(cells, resolution=one, **arguments) for one in (low, high)]
    assert counts[0] < counts[1]


@pytest.mark.parametrize("arguments", [CPM, {"flavor": "igraph", "objective_function": "CPM"}])
def test_the_potts_model_takes_negative_weights_as_in_scanpy(cells, arguments):
    links = cells.obsp["links"].tolil()
    links[1, 10] = links[10, 1] = -3
    links[18, 25] = links[25, 18] = -1
    cells.obsp["links"] = links.tocsr()
    counts = [check_beside_scanpy(cells, resolution=one, **arguments) for one in (0.001, 0.05, 0.3)]
    assert counts[0] == 4 and counts[-1] == 6
    for others in ({}, RBER):
        with pytest.raises(ValueError, match=r"negative.*signed=True"):
            nearkin.scanpy.leiden(cells, obsp="links", **others)
    labels = nearkin.scanpy.leiden(cells, obsp="links", signed=True, out=True)
    assert labels.codes.tolist() == nearkin.detect(links, signed=True).labels.tolist()


def test_a_size_limit_counts_the_sizes_of_the_chosen_cells(cells):
    cells.obs["part"] = pd.Categorical(["a"] * 9 + ["b"] * 30)
    arguments = {"node_sizes": pd.Series(SIZES[9:]), "max_comm_size": 10, **CPM}
    labels = nearkin.scanpy.leiden(
        cells, 0.01, obsp="links", restrict_to=("part", ["b"]), out=True, **arguments
    )
    assert 7 <= pd.Series(SIZES[9:]).groupby(labels.codes[9:]).sum().max() <= 10


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"node_sizes": SIZES}, TypeError, "goes with CPMVertexPartition"),
        (CPM | {"node_sizes": SIZES[1:]}, ValueError, "each of the 39 cells"),
        (RBER | {"node_sizes": [0.01] * 39}, ValueError, "more than 1"),
        (RBER | {"node_sizes": [-1] * 39}, ValueError, "weighs -1"),
        ({"node_weights": SIZES, "node_in_weights": SIZES[::-1]}, ValueError, "must equal"),
        ({"flavor": "leidenalg", "node_weights": SIZES}, ValueError, "would be ignored"),
        ({"partition_type": leidenalg.SurpriseVertexPartition}, ValueError, "no objective"),
        ({"bipartite": True}, ValueError, "one kind"),
    ],
)
def test_what_the_stand_in_for_scanpy_cannot_do(cells, arguments, error, words):
    with pytest.raises(error, match=words):
        nearkin.scanpy.leiden(cells, obsp="links", **arguments)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_the_potts_model_takes_negative_weights_as_in_networkx(kind):
    graph = kind()
    graph.add_weighted_edges_from([(0, 1, 4), (1, 2, 3), (2, 0, -1), (2, 3, -2), (3, 3, -1)])
    counts = set()
    for resolution in (0.1, 0.4, 0.6, 0.9, 1.1, 1.9, 2.1, 4.1):
        ours, theirs = (
            groups(nx.community.leiden_communities(graph, resolution=resolution, backend=backend))
            for backend in ("nearkin", "networkx")
        )
        assert ours == theirs
        counts.add(len(ours))
    assert counts == {2, 3, 4}
    with pytest.raises(ValueError, match="only metric='cpm'"):
        nx.community.louvain_communities(graph, backend="nearkin")


def test_the_potts_model_takes_negative_weights_as_in_graspologic():
    edges = [*rows_of(nx.barbell_graph(5, 0)), ("n1", "n1", -2.0)]
    for weight, count in [(-0.5, 1), (-1.5, 2)]:
        ours, theirs = (
            find([*edges, ("n0", "n9", weight)], resolution=0.001, use_modularity=False, seed=1)
            for find in (nearkin.hierarchical_leiden, graspologic_native.hierarchical_leiden)
        )
        assert tree_of(ours) == tree_of(theirs)
        assert len({record.cluster for record in ours}) == count
    with pytest.raises(ValueError, match="only use_modularity=False"):
        nearkin.hierarchical_leiden(edges)


@pytest.mark.parametrize("loops", [[], [("a", "a", 1.0)]])
def test_the_stand_in_for_graspologic_passes_node_weights_on(loops):
    edges, sizes = [("a", "b", 1.0), ("b", "c", 1.0), *loops], {"c": 9, "a": 1, "b": 1}
    found = nearkin.hierarchical_leiden(edges, None, 0.2, use_modularity=False, node_weights=sizes)
    assert [(record.node, record.cluster) for record in found] == [("a", 0), ("b", 0), ("c", 1)]
