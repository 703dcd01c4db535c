"""Directed graphs, loops and filters, against igraph and NetworkX."""

import itertools
import json
import random

import igraph
import networkx
import pytest
import scipy.io
import scipy.sparse

KINDS = list(itertools.product([False, True], repeat=3))


@pytest.fixture(params=KINDS, ids=str)
def case(request, tmp_path):
    """A random graph as NetworkX has it, and the arguments that make nearkin read it alike."""
    directed, loops, weighted = request.param
    rng = random.Random(7)
    graph = networkx.DiGraph() if directed else networkx.Graph()
    graph.add_nodes_from(range(150))
    # A dropped loop leaves its node.
    lines = [] if loops else [f"{node} {node} 1" for node in graph]
    for source in [*range(150), *(rng.randrange(100) for _ in range(300))]:
        target = source // 10 * 10 + rng.randrange(10) if rng.random() < 0.9 else rng.randrange(120)
        if not graph.has_edge(source, target) and (loops or source != target):
            weight = rng.uniform(0.1, 9) if weighted else 1
            graph.add_edge(source, target, weight=weight)
            lines.append(f"{source} {target} {weight!r}")
    if loops:
        graph.remove_nodes_from(list(networkx.isolates(graph)))
    path = tmp_path / "graph.txt"
    path.write_text("\n".join(lines))
    flags = ["--directed"] * directed + ["--self-loops=keep"] * loops + ["--weighted"] * weighted
    return graph, [path, *flags]


def test_modularity_equals_that_of_both_peers(nearkin, case, tmp_path):
    graph, arguments = case
    found = tmp_path / "found.tsv"
    nearkin("detect", *arguments, "-o", found)
    labels = dict(map(int, line.split()) for line in found.read_text().splitlines())
    ours = json.loads(nearkin("evaluate", *arguments, found, "--json"))["modularity"]
    communities = networkx.utils.groups(labels).values()
    assert ours == pytest.approx(networkx.community.modularity(graph, communities), abs=1e-9)
    theirs = igraph.Graph.from_networkx(graph)
    membership = [labels[node] for node in graph]
    assert ours == pytest.approx(theirs.modularity(membership, "weight"), abs=1e-9)


@pytest.mark.parametrize("core", [0, 2, 4])
def test_the_largest_component_of_a_core_equals_that_of_igraph(nearkin, case, core):
    graph, arguments = case
    whole = igraph.Graph.from_networkx(graph)
    part = whole.subgraph([node for node, k in enumerate(whole.coreness()) if k >= core])
    part = part.connected_components("weak").giant()
    order = tuple if graph.is_directed() else sorted
    expected = {tuple(order(part.vs[edge.tuple]["_nx_name"])) for edge in part.es}
    text = nearkin("filter", *arguments, "--core", core, "--largest-component")
    assert {tuple(map(int, line.split()[:2])) for line in text.splitlines()[1:]} == expected


@pytest.mark.parametrize("form", ["npz", "mtx", "graphml"])
def test_an_export_has_the_arcs_and_loops(nearkin, case, form, tmp_path):
    graph, arguments = case
    path, nodes = tmp_path / f"out.{form}", sorted(graph)
    nearkin("export", *arguments, "--format", form, "-o", path)
    if form == "graphml":
        matrix = networkx.adjacency_matrix(networkx.read_graphml(path, int), nodes)
    else:
        matrix = scipy.sparse.load_npz(path) if form == "npz" else scipy.io.mmread(path)
    assert (matrix.toarray() == networkx.to_numpy_array(graph, nodes)).all()
