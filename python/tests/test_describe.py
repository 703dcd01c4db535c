"""`describe` gives the table of the command, for the caller's own ids and labels."""

import json
import subprocess

import nearkin
import networkx as nx
import numpy as np
import pandas as pd
import pytest

PATH = [("d", "c"), ("c", "b"), ("b", "a")]
LABELS = {"a": "x", "b": "x", "c": "x", "d": "y"}


@pytest.mark.parametrize("by", ["community", "node"])
@pytest.mark.parametrize("as_path", [False, True])
def test_it_equals_the_command(tmp_path, executable, edges, weights, by, as_path):
    nodes = np.arange(300)
    people = pd.DataFrame(
        {"size": nodes % 7 - 2, "name": [f"P, {node}" for node in nodes], "id": nodes}
    )
    people["town"] = np.where(nodes % 6 == 0, None, np.where(nodes % 5, "Bern", "Chur"))
    labels = pd.DataFrame({"node": nodes, "community": 10 * (nodes % 6)})
    graph = pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1], "weight": weights - 0.6})
    files = [tmp_path / name for name in ("graph.csv", "labels.csv", "people.csv", "out.parquet")]
    for table, path in zip((graph, labels, people), files, strict=False):
        table.to_csv(path, index=False)
    flags = ["--signed", "--by", by, "--nodes-table", files[2], "-o", files[3], "-q"]
    subprocess.check_call([executable, "describe", *files[:2], *flags])
    if as_path:
        with pytest.warns(nearkin.Notice):
            found = nearkin.describe(files[0], labels, by, nodes_table=files[2], signed=True)
    else:
        found = nearkin.describe(graph, labels, by, nodes_table=people, signed=True)
    if by == "community":
        found["top_nodes"] = np.array(list(map("; ".join, found["top_nodes"])), object)

    def plain(table):
        return table.astype(object).where(table.notna(), None).to_dict("list")

    assert plain(found.to_pandas()) == plain(pd.read_parquet(files[3]))


def test_rows_of_nodes_follow_the_graph():
    found = nearkin.describe(nx.Graph(PATH), LABELS, "node", nodes_table=dict.fromkeys("abcd", "N"))
    assert found["node"].tolist() == ["d", "c", "b", "a"]
    assert found["second_community"].tolist() == ["x", "y", None, None]
    assert found["name"].tolist() == ["N"] * 4


def test_covers():
    found = nearkin.describe(PATH, [{"c", "d"}, {"a", "b", "c"}])
    assert (found["community"].tolist(), found["size"].tolist()) == ([1, 0], [3, 2])
    with pytest.raises(ValueError, match="cover=True"):
        nearkin.describe(PATH, [{"c", "d"}])
    found = nearkin.describe(PATH, [{"c", "d"}], "node", cover=True)
    assert found["community"].tolist() == [None, None, 0, 0]


def test_a_table_may_be_indexed_by_node_and_lack_some():
    people = pd.DataFrame({"label": ["B", "C"], "age": [5, 5]}, index=["b", "c"])
    with pytest.warns(nearkin.Notice, match="lacks 2"):
        found = nearkin.describe(PATH, LABELS, nodes_table=people, name_column="label")
    assert found["top_nodes"].tolist() == [["B", "a", "C"], ["d"]]
    assert (found["age"].tolist(), found["age_share"].tolist()) == ([5, None], [2 / 3, 0])
    by_row = pd.DataFrame({"age": [1, 1, 0]})
    assert nearkin.describe([(0, 1), (1, 2)], [0, 0, 0], nodes_table=by_row)["age"] == [1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "edge"}, "must be"),
        ({"by": "node", "top": 2}, "ignored"),
        ({"top": 0}, "at least 1"),
        ({"name_column": "name"}, "need a table"),
        ({"nodes_table": {"z": "Z"}}, "no node"),
        ({"nodes_table": pd.DataFrame({"id": ["a", "a"], "age": [1, 2]})}, "second row"),
        ({"nodes_table": pd.DataFrame({"id": ["a"], "x": [1]}), "name_column": "y"}, "one column"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        nearkin.describe(PATH, LABELS, **options)


def test_a_report_shows_names_and_sub_communities(edges, tmp_path):
    found = nearkin.detect(edges, split_above=30)
    people = pd.DataFrame({"name": [f"<P{node}>" for node in range(300)], "town": "Bern"})
    found.write_report(tmp_path / "page.html", nodes_table=people)
    page = (tmp_path / "page.html").read_text()
    first = json.loads(page.split('"application/json">')[1].split("</script>")[0])["communities"][0]
    members = found.labels == 0
    assert {name for _, name, *_ in first["members"]} == set(people["name"][members])
    assert first["values"] == [[["Bern", members.sum()]]]
    assert first["part_count"] == len(set(found.levels[-2][members])) > 1
