"""Flow, signs and two kinds of nodes, as the peers and the formulas of the benchmark have them."""

import json

import numpy as np
import pytest

from peers import formulas, objectives


def planted(seed, hostile=0.0):
    """Ten groups, with dead ends and loops. Some of the edges between groups are negative."""
    rng = np.random.default_rng(seed)
    sources = np.concatenate([np.arange(200), rng.integers(200, size=700)])
    near = sources // 20 * 20 + rng.integers(20, size=900)
    ends = np.column_stack([sources, np.where(rng.random(900) < 0.8, near, rng.permutation(near))])
    is_dead = ends[:, 0] % 7 == 0
    ends[is_dead] = ends[is_dead, ::-1]
    if hostile:
        ends = np.sort(ends[ends[:, 0] != ends[:, 1]])
    ends = np.unique(ends, axis=0)
    is_hostile = (ends[:, 0] // 20 != ends[:, 1] // 20) & (rng.random(len(ends)) < hostile)
    return formulas.Edges(ends, rng.uniform(0.1, 5, len(ends)) * np.where(is_hostile, -1, 1))


def found(nearkin, edges, folder, reading, options=()):
    graph, output = objectives.write(edges, folder / "graph.txt") + reading, folder / "found.tsv"
    nearkin("detect", *graph, *options, "-o", output)
    return objectives.read_labels(output), json.loads(nearkin("evaluate", *graph, output, "--json"))


@pytest.mark.parametrize("objective", ["map", "cpm", "modularity"])
def test_the_flow_code_length_is_that_of_infomap(nearkin, tmp_path, objective):
    edges, reading = planted(1), ["--directed", "--self-loops=keep"]
    labels, measures = found(nearkin, edges, tmp_path, reading, ["--objective", objective])
    expected = formulas.flow_code_length(edges, labels)
    assert measures["flow_code_length"] == pytest.approx(expected, abs=1e-4)


def test_signed_modularity_is_level_with_two_layers_of_leidenalg(nearkin, tmp_path):
    edges = planted(2, hostile=0.7)
    labels, measures = found(nearkin, edges, tmp_path, ["--signed"])
    ours = formulas.signed_modularity(edges, labels)
    assert measures["signed_modularity"] == pytest.approx(ours)
    assert measures["frustration"] == pytest.approx(formulas.frustration(edges, labels))
    theirs = formulas.by_two_layers([edges.of_sign(sign).as_igraph() for sign in (1, -1)], 0, 1)
    assert ours > formulas.signed_modularity(edges, np.array(theirs)) - 0.002


def test_bipartite_modularity_is_level_with_leidenalg(nearkin, tmp_path):
    square = planted(3)
    ends = np.unique(square.ends + np.array([0, 200]), return_inverse=True)[1].reshape(-1, 2)
    edges = formulas.Edges(ends, square.weights)
    labels, measures = found(nearkin, edges, tmp_path, ["--bipartite"])
    ours = formulas.directed_modularity(edges, labels)
    assert measures["bipartite_modularity"] == pytest.approx(ours)
    theirs = formulas.by_leidenalg(edges.as_igraph(directed=True), 0)
    assert ours > formulas.directed_modularity(edges, np.array(theirs)) - 0.002
