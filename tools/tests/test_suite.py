"""The suite on tiny graphs: its generator, its work folder and its arithmetic."""

import gzip
import json
import sys
import zlib

import networkx
import numpy as np
import pytest
import scipy.io

from peers import RunTimeoutError, gve, shapes, suite
from peers.catalog import SMALL, SUITE
from peers.edgelist import SimpleGraph
from peers.measure import search_seconds
from peers.score import quick_modularity
from peers.suite_table import compare_with_peers, summarize_runs, summarize_suite

# The edges and the CRC-32 of each shape at scale 0.002. A change here changes the suite's graphs.
FINGERPRINTS = {
    "skewed": (22779, 1335978661),
    "road": (10525, 3581455281),
    "mesh": (13380, 3565696653),
    "cells": (8260, 3249726137),
    "shop": (10568, 1355458182),
    "web": (27771, 3107435442),
    "chains": (10526, 1094296816),
    "weak": (13241, 2578877801),
}
TRIANGLES = "0 1\n1 2\n0 2\n2 3\n3 4\n4 5\n3 5\n"
# Stands in for GVE. It takes the size of the graph from the file, and makes up the rest.
FAKE_GVE = """#!{python} -S
import sys
matrix, symmetric, weighted = sys.argv[1:]
header, size = open(matrix).read().splitlines()[:2]
assert symmetric == "1" and ("real" in header) == (weighted == "1")
nodes, _, edges = map(int, size.split())
print("12:00:00 OMP_NUM_THREADS={threads}")
print("12:00:00 order:", nodes, "size:", {arcs_per_edge} * edges)
print("{{0002000.0ms, 0000001.0ms mark, 0.250000000 modularity, 0/4 apart}} louvainStaticOmp")
print("{{0003000.0ms, 0000001.0ms mark, 0.990000000 modularity, 0/3 apart}} {last}")
"""


@pytest.fixture
def fake_gve(tmp_path):
    """Writes a fake program, and returns the option that names it."""

    def write(**changes):
        values = {"threads": 1, "arcs_per_edge": 2, "last": "leidenStaticOmp"} | changes
        program = tmp_path / "fake-gve"
        program.write_text(FAKE_GVE.format(python=sys.executable, **values))
        program.chmod(0o755)
        return f"--gve={program}"

    return write


@pytest.fixture
def run_suite(binary, tmp_path, capsys, monkeypatch):
    """Runs the suite in a work folder, and returns its Markdown and its JSON."""
    monkeypatch.delenv("NEARKIN_DATA", raising=False)

    def run(*arguments, status=0):
        record = tmp_path / "record.json"
        options = [f"--nearkin={binary}", f"--work={tmp_path / 'work'}", f"--json={record}"]
        options += ["--scale=0.001", "--threads=1", "--repeat=1", "--peer-repeat=1"]
        assert suite.main([*options, *arguments]) == status
        return capsys.readouterr().out, json.loads(record.read_text())

    return run


@pytest.mark.parametrize("name", shapes.SHAPES)
def test_a_shape_is_always_the_same_simple_graph(name):
    pairs, weights = shapes.generate(name, 0.002)
    assert (len(pairs), zlib.crc32(pairs.tobytes())) == FINGERPRINTS[name]
    assert (pairs[:, 0] < pairs[:, 1]).all()
    assert len(np.unique(pairs, axis=0)) == len(pairs)
    assert np.bincount(pairs.ravel()).all()
    assert (weights is not None) == (name == "cells")


def test_the_groups_and_their_weighted_graphs():
    assert set(SMALL) < set(SUITE)
    weighted = [graph.name for graph in SUITE if graph.weighted]
    assert weighted == ["bioplex-293t", "imdb-costar", "cells"]


@pytest.mark.parametrize("name", ["cells", "mesh"])
def test_quick_modularity_agrees_with_networkx(name, monkeypatch):
    monkeypatch.setattr("peers.score.EDGES_PER_STEP", 1000)
    pairs, weights = shapes.generate(name, 0.001)
    graph = SimpleGraph.from_pairs(pairs.astype(np.uint64), weights)
    labels = np.arange(len(graph.ids)) // 70
    reference = networkx.Graph()
    weights = np.ones(len(pairs)) if weights is None else weights
    reference.add_weighted_edges_from(zip(*pairs.T.tolist(), weights, strict=True))
    communities = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    expected = networkx.community.modularity(reference, communities)
    assert quick_modularity(graph, labels) == pytest.approx(expected)


def test_time_is_from_the_last_session_and_modularity_from_all():
    figures = [("old", 90, 0.1), ("old", 80, 0.2), ("old", 70, 0.3), ("new", 2, 0.4), ("new", 4, 1)]
    runs = [
        {"session": session, "total_seconds": seconds, "modularity": score, "peak_bytes": 1}
        for session, seconds, score in figures
    ]
    summary = summarize_runs(runs, is_timed=True)
    assert (summary["seconds"], summary["modularity"], summary["scored_runs"]) == (3, 0.3, 5)
    assert "seconds" not in summarize_runs(runs, is_timed=False)


def test_ratios_leads_and_their_summary():
    nearkin = {"seconds": 2, "modularity": 0.5}
    first = {
        "plm": {"seconds": 10, "modularity": 0.25},
        "parallel-leiden": {"seconds": 4, "modularity": 0.375},
        "igraph": {"stopped_after": 60},
        "libreville": {"modularity": 0.625},
    }
    second = {"plm": {"seconds": 16, "modularity": 0.25}, "parallel-leiden": {"stopped_after": 60}}
    rows = [
        {"graph": "first", **compare_with_peers(nearkin, first)},
        {"graph": "second", **compare_with_peers(nearkin, second)},
        {"graph": "third", "skipped": "for lack of --data"},
    ]
    assert rows[0]["ratios"] == {
        "networkit": {"value": 2, "peer": "parallel-leiden", "at_least": False},
        "igraph": {"value": 30, "peer": "igraph", "at_least": True},
    }
    assert (rows[0]["best_peer"], rows[0]["lead"]) == ("libreville", -0.125)
    summary = summarize_suite(rows)
    assert summary["ratio"]["geometric_mean"] == {"value": pytest.approx(4), "at_least": False}
    assert (summary["ratio"]["worst"]["value"], summary["ratio"]["worst_graph"]) == (2, "first")
    assert summary["lead"] == {"graphs": 2, "mean": 0.0625, "worst": -0.125, "worst_graph": "first"}


def test_generated_graphs_need_no_data(run_suite, nearkin, tmp_path):
    chart = tmp_path / "chart.png"
    text, record = run_suite("com-dblp", "cells", "stand-in", "--peers=plm", f"--chart={chart}")
    assert "Skipped, for lack of --data: com-dblp." in text
    assert "Not side by side" not in text
    assert chart.read_bytes().startswith(b"\x89PNG")
    _, cells, stand_in = record["graphs"]
    assert stand_in["nodes"] == 4000
    assert record["summary"]["ratio"]["graphs"] == 2

    graph = tmp_path / "work" / "cells-x0.001.txt"
    partition = nearkin("detect", graph, "--weighted")
    groups = networkx.utils.groups(dict(line.split() for line in partition.splitlines()))
    expected = networkx.community.modularity(
        networkx.read_weighted_edgelist(graph), groups.values()
    )
    assert cells["nearkin"]["modularity"] == pytest.approx(expected)
    assert "report" not in cells["nearkin"]["runs"][0]


def test_peers_results_are_kept_and_reused(run_suite):
    run_suite("road", "--peers=libreville")
    _, second = run_suite("road", "--peers=libreville")
    measured = second["graphs"][0]["peers"]["libreville"]
    assert measured["scored_runs"] == 2

    text, reused = run_suite("road", "--peers=libreville,igraph", "--reuse-peers")
    assert reused["graphs"][0]["peers"] == {"libreville": measured}
    assert "Not side by side" in text
    assert "igraph has no kept results: road." in text

    text, left_out = run_suite("road", "--peers=igraph", "--reuse-peers")
    assert (left_out["graphs"][0]["best_peer"], left_out["graphs"][0]["ratios"]) == (
        "libreville",
        {},
    )
    assert "libreville was not run, but its kept results count" in text

    for other in ("--threads=2", "--scale=0.002"):
        assert run_suite("road", "--reuse-peers", other)[1]["graphs"][0]["peers"] == {}


def test_a_changed_graph_is_staged_again_and_loses_its_results(run_suite, tmp_path):
    source = tmp_path / "data" / "snap" / "email-Enron.txt.gz"
    source.parent.mkdir(parents=True)
    source.write_bytes(gzip.compress(TRIANGLES.encode()))
    options = ["--small", f"--data={tmp_path / 'data'}", "--peers=libreville"]

    def enron(*more):
        text, record = run_suite(*options, *more)
        assert "Skipped, not in the data folder: bioplex-293t, soc-Epinions1, blogcatalog" in text
        return record["graphs"][3]

    assert enron()["nearkin"]["modularity"] == pytest.approx(5 / 14)
    staged = tmp_path / "work" / "email-Enron.txt"
    staged.write_text("0 1\n")
    assert "libreville" in enron("--reuse-peers")["peers"]
    assert staged.read_text() == TRIANGLES

    source.write_bytes(gzip.compress(f"{TRIANGLES}5 6\n".encode()))
    changed = enron("--reuse-peers")
    assert (changed["edges"], changed["peers"]) == (8, {})


def test_a_stopped_peer_gives_a_bound_and_is_not_repeated(run_suite, monkeypatch):
    def measure_or_stop(tool, *rest, measure=suite.measure):
        if tool == "plm":
            raise RunTimeoutError("not finished after 60 s")
        return measure(tool, *rest)

    monkeypatch.setattr(suite, "measure", measure_or_stop)
    text, record = run_suite("road", "--peers=plm", "--timeout=60", "--peer-repeat=3")
    assert "plm was stopped after 60 s: road." in text
    assert "geometric mean >" in text
    assert len(record["graphs"][0]["peers"]["plm"]["runs"]) == 1


@pytest.mark.parametrize("weights", [None, np.array([0.5, 1e-7, 3, 9, 0.25])])
def test_the_matrix_for_gve_is_the_simple_graph(weights, tmp_path):
    pairs = np.array([[10, 0], [0, 7], [7, 10], [4, 4], [0, 10]], dtype=np.uint64)
    gve.write_matrix(SimpleGraph.from_pairs(pairs, weights), tmp_path / "graph.mtx")
    a, b, c = (1, 1, 1) if weights is None else (1e-7, 0.75, 3)
    expected = [[0, 0, a, b], [0, 0, 0, 0], [a, 0, 0, c], [b, 0, c, 0]]
    assert scipy.io.mmread(tmp_path / "graph.mtx").toarray().tolist() == expected


def test_the_search_is_what_lies_between_reading_and_evaluating():
    names = ["parse", "number", "deal", "sort", "sync", "weigh", "move", "evaluate", "write"]
    phases = [{"name": name, "seconds": 2**place} for place, name in enumerate(names)]
    assert search_seconds({"phases": phases}) == 32 + 64


def test_gve_is_compared_on_clustering_alone(run_suite, fake_gve, tmp_path):
    options = ["cells", "--peers=none", "--threads=2"]
    text, record = run_suite(*options, fake_gve(threads=2), f"--chart={tmp_path / 'chart.svg'}")
    (row,) = record["graphs"]
    one, search, fast = row["variants"].values()
    assert {name: ratio["value"] for name, ratio in row["ratios"].items()} == {
        "speedup": one["seconds"] / row["nearkin"]["seconds"],
        "gve-leiden": 3 / search["search_seconds"],
        "gve-louvain": 2 / search["search_seconds"],
        "gve-louvain-fast": 2 / fast["search_seconds"],
    }
    efforts = [variant["runs"][0]["report"]["options"]["effort"] for variant in (search, fast)]
    assert efforts == ["default", "fast"]
    assert (row["best_peer"], row["lead"]) == ("gve-leiden", row["nearkin"]["modularity"] - 0.99)
    assert record["summary"]["ratios"].keys() == row["ratios"].keys()
    assert record["summary"]["fast_lead"]["worst"] == fast["modularity"] - 0.25
    assert f"| 0.9900 | {fast['modularity']:.4f} |  0.2500 |" in text
    assert not list((tmp_path / "work").rglob("*.mtx"))

    def kept(*program):
        return run_suite(*options, "--reuse-peers", *program)[1]["graphs"][0]["peers"]

    assert kept(fake_gve(threads=2)) == row["peers"]
    assert kept(fake_gve(threads=2, last="leidenStaticOmp, rebuilt")) == kept() == {}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"threads": 64}, "built for 64 threads, but --threads is 1"),
        ({"arcs_per_edge": 1}, "read 3 nodes and 3 arcs, but the graph has 3 and 6"),
        ({"last": "other"}, "did not print the result of leidenStaticOmp"),
    ],
)
def test_a_wrong_gve_is_refused_at_once(change, message, fake_gve, binary, capsys):
    assert suite.main([f"--nearkin={binary}", "--threads=1", fake_gve(**change)]) == 1
    assert message in capsys.readouterr().err


def test_the_speedup_comes_from_alternating_runs(run_suite, monkeypatch):
    threads = []

    def measure_and_note(tool, file, setup, *rest, measure=suite.measure):
        threads.append(setup.threads)
        return measure(tool, file, setup, *rest)

    monkeypatch.setattr(suite, "measure", measure_and_note)
    assert "| speedup |" in run_suite("road", "--peers=none", "--threads=2", "--repeat=2")[0]
    assert threads == [2, 1, 2, 1]
    assert "speedup" not in run_suite("road", "--peers=none")[0]


def test_a_failure_of_nearkin_is_shown(run_suite):
    text, record = run_suite("road", "--reuse-peers", "--nearkin-args=--no-such-option", status=1)
    assert "**nearkin failed** (exit status 2" in text
    assert record["summary"] == {}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "no graph 'nowhere'"),
        (["--peers=infomap"], "no peer 'infomap'"),
        (["--reuse-peers"], "needs --work"),
        (["--scale=0"], "must be from"),
        (["--small", "road"], "not both"),
        (["--gve=nowhere"], "nowhere is not a file"),
        ([f"--gve={__file__}", "--nearkin-args=--effort high"], "take --effort out"),
        (["--chart=chart.txt"], ".png or .svg"),
    ],
)
def test_wrong_usage_is_explained(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        suite.main(arguments)
    assert message in capsys.readouterr().err
