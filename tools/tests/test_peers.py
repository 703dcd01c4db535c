"""Checks on two triangles joined by an edge, whose figures can be worked out on paper."""

import gzip
import json
from dataclasses import asdict
from math import log2
from pathlib import Path

import numpy as np
import pytest

from peers import ToolError, check_modularity, compare, worker
from peers.edgelist import stage
from peers.measure import Run, read_seconds
from peers.score import Scorer, quick_modularity
from peers.table import Entry, summarize

EDGES = [(4, 5), (0, 1), (2, 3), (1, 2), (0, 2), (3, 4), (3, 5)]
MODULARITY = 5 / 14
# The index codebook, then two modules with an exit rate of 1/14 and visit rates of 2, 2 and 3/14.
CODE_LENGTH = 2 / 14 - 2 * sum(rate / 14 * log2(rate / 8) for rate in (1, 2, 2, 3))


def edge_text(first: int = 0, step: int = 1, line: str = "{u} {v}\n") -> str:
    return "".join(line.format(u=first + u * step, v=first + v * step) for u, v in EDGES)


def write(path: Path, text: str) -> Path:
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return path


FILES = {
    "plain": edge_text(),
    "one-based": edge_text(first=1),
    "gaps": edge_text(first=3, step=2),
    "64-bit": edge_text(first=2**63 + 1, step=2**40),
    "both directions, CRLF": "# Edges\r\n" + edge_text(line="{u}\t{v}\r\n{v}\t{u}\r\n"),
    "a repeat and loops": edge_text(step=2) + "6 4\n2 2\n13 13\n",
    "csv": "from,to,time\n" + edge_text(line="{u},{v},99\n"),
    "late comment": edge_text() + "# the end\n",
}


@pytest.mark.parametrize("tool", ["plm", "igraph", "libreville", "infomap"])
@pytest.mark.parametrize("name", FILES)
def test_every_peer_reads_the_same_graph(tool: str, name: str, tmp_path: Path) -> None:
    file, graph = stage(write(tmp_path / "in.gz", FILES[name]), tmp_path)
    output = tmp_path / "out.npy"
    job = {"tool": tool, "file": asdict(file), "threads": 1, "seed": 1, "partition": output}
    details = worker.run(job)["details"]

    expected = (7 if "loops" in name else 6, 7)
    assert (details["nodes"], details["edges"]) == (file.nodes, file.edges) == expected
    scorer = Scorer(graph, threads=1)
    figures = scorer.score(scorer.align(*np.load(output).T), with_code_length=True)
    assert figures["modularity"] == pytest.approx(MODULARITY)
    assert figures["code_length"] == pytest.approx(CODE_LENGTH)


# A path of six nodes. With its weights it splits into three pairs; without, into two halves.
PATH = [(0, 1, 4.5), (1, 2, 0.5), (2, 3, 9), (3, 4, 0.5), (4, 5, 4.5)]
PATH_MODULARITY = 18 / 19 - (2 * 9.5**2 + 19**2) / 38**2


def path_text(first: int = 0, step: int = 1, line: str = "{u}\t{v}\t{w}\n") -> str:
    rows = ((first + u * step, first + v * step, w) for u, v, w in PATH)
    return "".join(line.format(u=u, v=v, w=w, rest=w - 0.25) for u, v, w in rows)


WEIGHTED_FILES = {
    "plain": path_text(),
    "one-based, a header": "# Edges\n" + path_text(first=1, line="{u} {v} {w}\n"),
    "gaps": path_text(first=3, step=2),
    "wide gaps": path_text(step=1000),
    "64-bit": path_text(first=2**63 + 1, step=2**40),
    "loops": path_text() + "2\t2\t50\n6\t6\t1\n",
    "repeats and loops": path_text(line="{u} {v} 0.25\n{v} {u} {rest}\n") + "6 6 1\n",
    "csv": "from,to,weight,time\n" + path_text(line="{u},{v},{w},99\r\n"),
}


@pytest.mark.parametrize("tool", ["plm", "igraph", "libreville", "infomap"])
@pytest.mark.parametrize("name", WEIGHTED_FILES)
def test_every_peer_uses_the_weights(tool: str, name: str, tmp_path: Path) -> None:
    file, graph = stage(write(tmp_path / "in.txt", WEIGHTED_FILES[name]), tmp_path, weighted=True)
    output = tmp_path / "out.npy"
    job = {"tool": tool, "file": asdict(file), "threads": 1, "seed": 1, "partition": output}
    details = worker.run(job)["details"]

    assert (details["nodes"], details["edges"]) == (7 if "loops" in name else 6, 5)
    scorer = Scorer(graph, threads=1)
    labels = scorer.align(*np.load(output).T)
    figures = scorer.score(labels, with_code_length=True)
    assert figures["modularity"] == pytest.approx(PATH_MODULARITY)
    assert quick_modularity(graph, labels) == pytest.approx(PATH_MODULARITY)
    # Each module is its exit rate and its nodes' visit rates, in 38ths.
    modules = [(0.5, 4.5, 5), (1, 9.5, 9.5), (0.5, 4.5, 5)]
    codebooks = [(0.5, 1, 0.5), *modules]
    bits = -sum(rate / 38 * log2(rate / sum(book)) for book in codebooks for rate in book)
    assert figures["code_length"] == pytest.approx(bits)


@pytest.mark.parametrize("text", ["1 2\n", "1 2 0\n", "1 2 -1\n", "1 2 nan\n", "1 2 heavy\n"])
def test_a_bad_weight_is_refused_by_name(text: str, tmp_path: Path) -> None:
    with pytest.raises(ToolError, match=r"bad\.txt: expected weights"):
        stage(write(tmp_path / "bad.txt", text), tmp_path, weighted=True)


def test_compare_gives_nearkin_the_weights(binary: Path, tmp_path: Path) -> None:
    graph, record = write(tmp_path / "path.txt", path_text()), tmp_path / "record.json"
    options = ["--weighted", "--tools=nearkin", f"--nearkin={binary}", f"--json={record}"]
    assert compare.main([str(graph), *options]) == 0
    result = json.loads(record.read_text())["graphs"][0]
    assert result["tools"]["nearkin"]["modularity"] == pytest.approx(PATH_MODULARITY)


@pytest.mark.parametrize("text", ["", "a b\nc d\n", "1 2\n3\n", "1 2\n-3 4\n", "1 1\n"])
def test_a_bad_edge_list_is_refused_by_name(text: str, tmp_path: Path) -> None:
    with pytest.raises(ToolError, match=r"bad\.txt"):
        stage(write(tmp_path / "bad.txt", text), tmp_path)


@pytest.mark.parametrize(
    ("last_lines", "status", "message"),
    [
        ("5\tb\n", 0, f"{MODULARITY:.10f}"),
        ("", 1, "node 5 0 times"),
        ("5\tb\n5\ta\n", 1, "node 5 is listed more than once"),
        ("5\tb\n9\ta\n", 1, "node 9, which the graph lacks"),
    ],
)
def test_check_modularity(
    last_lines: str, status: int, message: str, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    graph = write(tmp_path / "graph.txt", edge_text())
    partition = write(tmp_path / "part.tsv", "3\tb\n0\ta\n1\ta\n2\ta\n4\tb\n" + last_lines)
    assert check_modularity.main([str(graph), str(partition)]) == status
    assert message in "".join(capsys.readouterr())


def test_a_failure_is_shown_and_the_others_still_run(
    tmp_path: Path, capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    broken = write(tmp_path / "broken", "#!/bin/sh\necho 'error: disk full' >&2\nexit 1\n")
    broken.chmod(0o755)
    for module in ("compare", "measure"):  # This test needs no GNU time.
        monkeypatch.setattr(f"peers.{module}.find_gnu_time", lambda: str(broken))
    graph = write(tmp_path / "graph.gz", edge_text())
    truth = write(tmp_path / "truth.txt", "0 x\n1 x\n4 y\n77 y\n")
    record = tmp_path / "record.json"
    options = {"--nearkin": broken, "--truth": truth, "--json": record, "--temp-dir": tmp_path}
    arguments = [f"{option}={path}" for option, path in options.items()]

    assert compare.main([str(graph), "--tools", "nearkin,igraph", *arguments]) == 1
    assert "**nearkin failed:** exit status 1: error: disk full" in capsys.readouterr().out
    result = json.loads(record.read_text())["graphs"][0]
    assert result["truth_nodes"] == 3
    assert result["tools"]["igraph"]["nmi"] == pytest.approx(1)
    assert not list(tmp_path.glob("nearkin-compare-*"))


def test_ratios_use_medians_and_the_faster_networkit_method() -> None:
    def entry(peak: int, *times: float) -> Entry:
        return Entry([Run({"total_seconds": time, "peak_bytes": peak}) for time in times])

    summary = summarize(
        {"plm": entry(30, 12), "parallel-leiden": entry(50, 8), "nearkin": entry(10, 90, 1, 2)}
    )
    plm = summary["tools"]["plm"]
    assert (plm["time_ratio"], plm["memory_ratio"]) == (6, 3)
    assert summary["speedups"]["nearkin"] == {
        "against": "parallel-leiden",
        "seconds": 8,
        "ratio": 4,
    }


def test_read_time_is_the_sum_of_the_reading_phases() -> None:
    seconds = {"parse": 1, "sort": 2, "similarity": 4}
    phases = [{"name": name, "seconds": time} for name, time in seconds.items()]
    assert read_seconds({"phases": phases}) == 3
    assert read_seconds({}) is None
