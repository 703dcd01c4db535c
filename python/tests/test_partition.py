"""Balanced parts, and the stand-in for pymetis."""

import inspect
import subprocess
from pathlib import Path
from typing import Any

import nearkin
import networkx
import numpy as np
import pymetis
import pytest

GRID = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(12, 12))
LISTS = [list(GRID[node]) for node in GRID]


def cut_of(parts: Any, graph: Any = GRID) -> Any:
    return sum(
        w for one, other, w in graph.edges(data="weight", default=1) if parts[one] != parts[other]
    )


def test_it_finds_the_parts_of_the_command(edges: Any, executable: Path, tmp_path: Path) -> None:
    np.savetxt(tmp_path / "edges.txt", edges, "%d")
    command = [executable, "partition", "-q", tmp_path / "edges.txt", "--parts=5", "--effort=fast"]
    rows = np.loadtxt(subprocess.check_output(command, text=True).splitlines(), int)
    found = nearkin.partition(edges, parts=5, effort="fast")
    assert found.to_pandas().to_numpy().tolist() == rows.tolist()
    assert found.edge_cut == cut_of(found.labels, networkx.Graph(edges.tolist()))
    assert found.imbalance == pytest.approx(np.bincount(found.labels).max() / 60 - 1)


def test_an_update_keeps_the_numbers_in_the_order_of_the_caller() -> None:
    graph = networkx.path_graph("dcbafe")
    earlier = {"d": 1, "c": 1, "b": 1, "a": 1, "f": 0}
    found = nearkin.partition(graph, 2, initial=earlier, imbalance=0)
    assert (found.labels.tolist(), found.details["moved"]) == ([1, 1, 1, 0, 0, 0], 1)
    weighed = nearkin.partition(graph, 2, node_weights=[5, 1, 1, 1, 1, 1], imbalance=0)
    assert {"d"} in weighed.communities()
    with pytest.raises(ValueError, match="parts=7 is more than"):
        nearkin.partition(graph, 7)


def test_part_graph_has_the_arguments_and_the_result_of_pymetis() -> None:
    ours, theirs = (inspect.signature(one.part_graph).parameters for one in (nearkin, pymetis))
    assert [(own.name, own.kind, own.default) for own in ours.values()][:-1] == [
        (own.name, own.kind, own.default) for own in theirs.values()
    ]
    found, expected = (one.part_graph(2, LISTS) for one in (nearkin, pymetis))
    assert found._fields == expected._fields
    assert list(map(type, found)) == list(map(type, expected))


@pytest.mark.parametrize("parts", [1, 2, 9])
def test_part_graph_cuts_about_as_little_as_pymetis(parts: int) -> None:
    graph = GRID.copy()
    networkx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 5 for edge in graph.edges}, "weight")
    matrix, vweights = networkx.to_scipy_sparse_array(graph), [1 + node % 3 for node in graph]
    lists = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
    options = pymetis.Options(seed=3, ufactor=50)
    found, expected = (
        one.part_graph(parts, lists, vweights=vweights, eweights=matrix.data, options=options)
        for one in (nearkin, pymetis)
    )
    assert found.edge_cuts == cut_of(found.vertex_part, graph) <= 1.1 * expected.edge_cuts
    loads = np.bincount(found.vertex_part, vweights)
    assert len(loads) == parts
    assert loads.max() <= np.ceil(1.05 * loads.mean())


def test_part_graph_takes_every_form_of_lists() -> None:
    expected = nearkin.part_graph(2, LISTS)
    assert (expected.edge_cuts, sum(expected.vertex_part)) == (cut_of(expected.vertex_part), 72)
    xadj, adjncy = np.cumsum([0, *map(len, LISTS)]).tolist(), [n for own in LISTS for n in own]
    assert nearkin.part_graph(2, xadj=xadj, adjncy=adjncy, tpwgts=[0.5, 0.5]) == expected
    assert nearkin.part_graph(2, dict(enumerate(map(np.array, LISTS)))) == expected
    assert nearkin.part_graph(2, GRID.adj) == expected


def test_part_graph_answers_where_metis_does() -> None:
    assert list(nearkin.part_graph(2, []).vertex_part) == []
    assert sorted(nearkin.part_graph(5, [[], [2], [1, 2]]).vertex_part) == [0, 1, 2]
    with pytest.warns(nearkin.Notice, match="the imbalance is 0.8"):
        _, parts = nearkin.part_graph(2, [[1], [0, 2], [1]], vweights=[18, 1, 1])
    assert parts[0] != parts[1] == parts[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"adjacency": [[1], []]}, "both of its ends"),
        ({"adjacency": [[2], []]}, "2"),
        ({"tpwgts": [0.2, 0.8]}, "equal parts"),
        ({"options": pymetis.Options(contig=1)}, "contiguous"),
        ({"vweights": [1]}, "one weight for each vertex"),
    ],
)
def test_part_graph_refuses_what_it_cannot_keep_to(arguments: Any, cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        nearkin.part_graph(2, **{"adjacency": [[1], [0]], **arguments})
