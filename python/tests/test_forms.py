"""The further forms that a graph, a partition and an option may take."""

import re

import nearkin
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from test_graphs import by_text

TRIANGLES = [(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)]
SIDES = {1: "a", 2: "a", 3: "a", 4: "b", 5: "b", 6: "b"}


def views(column):
    coded = pa.array(column.astype(str)).dictionary_encode()
    return pa.DictionaryArray.from_arrays(coded.indices, coded.dictionary.cast(pa.string_view()))


@pytest.mark.parametrize(
    "form",
    [
        lambda edges: nx.Graph(edges.tolist()).edges,
        lambda edges: nx.MultiGraph(edges.tolist() * 2).edges,
        lambda edges: nx.MultiGraph(edges.tolist() * 2).edges(keys=True, data=True),
        lambda edges: nx.DiGraph(edges.tolist()).in_edges,
        lambda edges: zip(edges[:, 0], edges[:, 1], strict=True),
        lambda edges: set(map(tuple, edges.tolist())),
        lambda edges: edges.T.copy(),
        lambda edges: pa.table({"a": views(edges[:, 0]), "b": views(edges[:, 1])}),
        lambda edges: (
            pl.DataFrame(edges.astype(str))
            .cast(pl.Categorical)
            .to_arrow(compat_level=pl.CompatLevel.newest())
        ),
        lambda edges: pd.DataFrame({"a": edges[:, 0], "b": edges[:, 1].astype(str)}),
    ],
)
def test_forms_of_edges(form, edges, command):
    assert by_text(nearkin.detect(form(edges))) == command(edges)


def test_the_edges_of_networkx_may_bring_their_weights():
    club = nx.karate_club_graph()
    for view in (club.edges(data=True), club.edges(data="weight")):
        assert nearkin.detect(view).modularity == nearkin.detect(club).modularity
    assert not nearkin.Graph(club.edges(data=True), weight=None).is_weighted


@pytest.mark.parametrize("shift", [1, 150, 2**62])
def test_negative_ids_in_an_array_are_names(shift, edges, command):
    assert by_text(nearkin.detect(edges - shift)) == command(edges - shift)


def test_padding_is_refused_unless_it_is_listed_as_a_node():
    padded = np.array([[0, 1], [1, -1], [2, -1]])
    with pytest.raises(ValueError, match=r"edge 1 .* padding"):
        nearkin.Graph(padded)
    assert nearkin.Graph(padded, nodes=[-1, 0, 1, 2]).edge_count == 3


@pytest.mark.parametrize("no", [0, np.False_, np.int64(0)])
def test_zero_is_false(no):
    rows = [(0, 1, 2.5), (1, 2, 1.0)]
    table = pd.DataFrame(rows, columns=["source", "target", "weight"])
    for graph in (rows, np.array(rows), table, nx.from_pandas_edgelist(table, edge_attr=True)):
        assert not nearkin.Graph(graph, weighted=no, directed=no).is_weighted
        read = nearkin.Graph(graph, weighted=1, directed=1)
        assert read.is_weighted and read.is_directed
    with pytest.raises(TypeError, match="True or False"):
        nearkin.Graph(rows, weighted="no")


SHUFFLED = pd.Series(SIDES).iloc[[3, 0, 5, 1, 4, 2]]
PAIRS = SHUFFLED.rename_axis("node").rename("community").reset_index()
PARTITIONS = {
    "result": lambda: nearkin.detect(TRIANGLES).to_pandas()[::-1],
    "levels": lambda: nearkin.detect(TRIANGLES, [9, 1]).to_pandas(),
    "indexed": lambda: nearkin.detect(TRIANGLES, [9, 1]).to_pandas().set_index("node"),
    "one column": SHUFFLED.to_frame,
    "swapped": lambda: PAIRS[["community", "node"]].set_axis(["p", "q"], axis=1),
    "polars": lambda: pl.from_pandas(PAIRS),
    "arrow": lambda: pa.table(SHUFFLED.to_frame("found")),
    "generator": lambda: nx.connected_components(nx.Graph(TRIANGLES[:3] + TRIANGLES[4:])),
    "sets": lambda: nx.utils.groups(SIDES).values(),
    "text members": lambda: {frozenset("123"), frozenset("456")},
    "items": SIDES.items,
    "text index": lambda: SHUFFLED.rename(index=str),
    "text keys": lambda: {str(node): side for node, side in SIDES.items()},
    "real index": lambda: SHUFFLED.rename(index=float),
    "range index": lambda: pd.Series(list("aaabbb"), pd.RangeIndex(1, 7)),
}


@pytest.mark.parametrize("form", PARTITIONS)
@pytest.mark.parametrize("name", [int, str])
def test_forms_of_a_partition_go_by_their_ids(form, name):
    graph = nx.Graph()
    graph.add_nodes_from(map(name, [6, 1, 4, 2, 3, 5]))
    graph.add_edges_from((name(source), name(target)) for source, target in TRIANGLES)
    make = PARTITIONS[form]
    assert nearkin.evaluate(graph, make())["modularity"] == pytest.approx(5 / 14)
    found = nearkin.detect(graph, initial=make())
    assert nearkin.evaluate(graph, found, truth=make())["nmi"] == pytest.approx(1)


def test_labels_without_ids_go_by_position():
    for labels in (SIDES.values(), iter("aaabbb"), pl.DataFrame({"x": list("aaabbb")})):
        assert nearkin.evaluate(TRIANGLES, labels)["modularity"] == pytest.approx(5 / 14)
    with pytest.warns(nearkin.Notice, match="names no node"):
        nearkin.evaluate(TRIANGLES, pd.Series(list("aaabbb"), list("uvwxyz")))
    with pytest.raises(TypeError, match="no order"):
        nearkin.evaluate(TRIANGLES, set("abcdef"))


def test_the_names_of_rows_are_not_taken_for_their_numbers():
    matrix = sparse.csr_array(nx.to_numpy_array(nx.Graph(TRIANGLES)))
    subset = pd.Series(list("aaabbb"), ["0", "3", "4", "5", "8", "9"])
    assert nearkin.evaluate(matrix, subset)["modularity"] == pytest.approx(5 / 14)
    with pytest.raises(ValueError, match="in another order"):
        nearkin.evaluate(matrix, subset.set_axis(list("031425")))


def test_a_node_in_two_rows_overlaps():
    twice = pd.Series(list("aaabbbb"), [1, 2, 3, 4, 5, 6, 3])
    assert nearkin.evaluate(TRIANGLES, SIDES, twice)["truth_overlapping"] == pytest.approx(1 / 6)
    with pytest.raises(ValueError, match="node 3 in two"):
        nearkin.evaluate(TRIANGLES, twice)
    with pytest.raises(ValueError, match="no node of the graph"):
        nearkin.evaluate(TRIANGLES, SIDES, truth=[None] * 6)


@pytest.mark.parametrize("labels", [[17, 17, -1, 4, 4, 4], ["17.0"] * 3 + [4.0, 4.0, np.nan]])
def test_kept_labels_reach_every_result(labels, tmp_path):
    found = nearkin.detect(TRIANGLES, initial=labels, keep_labels=True)
    assert found.to_pandas()["community"].tolist() == [17, 17, 17, 4, 4, 4]
    found.write_report(tmp_path / "page.html")
    rows = re.findall(r"<tr id=.*?</t[dh]>", (tmp_path / "page.html").read_text())
    assert {re.sub("<.*?>", "", row) for row in rows} == {"17", "4"}


def test_the_label_of_a_community_that_is_gone_is_not_used_again():
    first = nearkin.detect([(1, 2), (3, 4)])
    second = nearkin.detect([(1, 2)], initial=first, keep_labels=True)
    for earlier in (first, second):
        third = nearkin.detect([(1, 2), (5, 6)], initial=earlier, keep_labels=True)
        assert third.labels.tolist() == [0, 0, 2, 2]
    stored = {"initial": second.to_pandas(), "next_label": second.details["next_label"]}
    assert nearkin.detect([(1, 2), (5, 6)], keep_labels=True, **stored).labels[-1] == 2
