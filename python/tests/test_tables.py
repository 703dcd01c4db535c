"""A table is the same graph in memory as in a file."""

import random

import nearkin
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from test_forms import TRIANGLES

END_NAMES = [("source", "target"), ("from_id", "to_id"), ("payer", "payee"), ("Gene A", "Gene B")]
ID_KINDS = [int, lambda node: 1000 * node + 7, lambda node: node - 9, "n{}é".format]


def arcs_of(source, **options):
    graph = nearkin.Graph(source, **options)
    arcs = {
        (str(node), str(other)): weight
        for node in graph.nodes.tolist()
        for other, weight in graph.adjacent(node).items()
    }
    return list(map(str, graph.nodes)), graph.edge_count, arcs


def random_table(rng):
    """Returns edges among other columns in any order, the names of their ends, and their arcs."""
    ends, name = list(rng.choice(END_NAMES)), rng.choice(ID_KINDS)
    pairs = sorted({tuple(sorted(rng.sample(range(30), 2))) for _ in range(rng.randint(20, 120))})
    table = pd.DataFrame([map(name, pair) for pair in pairs], columns=ends)
    weights = table[rng.choice(["weight", "count", "score"])] = [
        rng.randint(1, 40) / 4 for _ in pairs
    ]
    rows = zip(table[ends].astype(str).to_numpy().tolist(), weights, strict=True)
    arcs = {arc: weight for pair, weight in rows for arc in (tuple(pair), tuple(pair[::-1]))}
    others = {
        "day": lambda: rng.randint(1, 28),
        "note": lambda: rng.choice(["new", "old, seen", "paid"]),
        "flagged": lambda: rng.random() < 0.5,
        "time": lambda: pd.Timestamp(2020, 1, rng.randint(1, 28)),
    }
    for other in rng.sample(list(others), rng.randint(0, 4)):
        table[other] = [others[other]() for _ in pairs]
    if rng.random() < 0.3:
        table[ends[1]] = table[ends[1]].astype(str)
    return table[rng.sample(list(table), table.shape[1])], ends, arcs


@pytest.mark.filterwarnings("ignore::nearkin.Notice")
@pytest.mark.parametrize("seed", range(40))
def test_every_form_of_a_table_is_the_same_graph(seed, tmp_path):
    rng = random.Random(seed)
    table, ends, arcs = random_table(rng)
    frames = {
        "plain": table,
        "shuffled": table.sample(frac=1, random_state=seed),
        "one end in the index": table.set_index(ends[0]),
        "both in the index": table.set_index(ends),
    }
    forms = {"polars": pl.from_pandas(table)}
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=name != "plain")
        frame.to_parquet(tmp_path / f"{name}.parquet")
        frame.to_feather(tmp_path / f"{name}.arrow")
        (tmp_path / name).mkdir()
        for part in range(2):
            frame.iloc[part::2].to_parquet(tmp_path / name / f"part-{part}.parquet")
        forms |= {f"{name}: frame": frame, f"{name}: Arrow table": pa.table(frame)}
    forms |= {path.name: path for path in tmp_path.iterdir()}
    expected = arcs_of(table, weighted=True)
    assert expected[2] == arcs
    for name, form in forms.items():
        assert arcs_of(form, weighted=True) == expected, name
        assert arcs_of(form, weighted=False)[2] == dict.fromkeys(arcs, 1), name


def test_an_aggregate_has_its_ids_in_its_index():
    payments = pd.DataFrame(TRIANGLES * 2, columns=["source", "target"]).assign(amount=10)
    amounts = payments.groupby(["source", "target"]).amount
    assert arcs_of(amounts.agg(["count", "sum"])) == arcs_of(TRIANGLES)
    for table, options, weight in [
        (amounts.agg(["sum", "count"]), {"weighted": True}, 2),
        (amounts.agg(["count", "sum"]), {"weight": "sum"}, 20),
        (amounts.sum(), {"weighted": True}, 20),
        (amounts.sum().rename_axis([None, None]), {"weighted": True}, 20),
    ]:
        assert arcs_of(table, **options) == arcs_of([(*edge, weight) for edge in TRIANGLES])


def test_an_index_that_is_a_range_can_hold_ids():
    table = pd.DataFrame({"target": [2, 3, 1]}, pd.RangeIndex(1, 4, name="source"))
    for form in (table, pa.table(table)):
        assert arcs_of(form) == arcs_of(TRIANGLES[:3])


def test_an_index_that_tells_the_rows_apart_holds_no_ids():
    table = pd.DataFrame(TRIANGLES, columns=["p", "q"])
    for form in (table.rename_axis("id"), pd.concat({"x": table, "y": table})):
        with pytest.warns(nearkin.Notice, match="index of the table is ignored"):
            assert arcs_of(form) == arcs_of(TRIANGLES)


def test_two_columns_may_hold_ids_of_any_kind():
    days = pd.DataFrame(TRIANGLES).map(lambda day: pd.Timestamp(2020, 1, day))
    assert nearkin.Graph(days).edge_count == nearkin.Graph(days[::-1]).edge_count == 7


def test_each_row_of_gephi_says_whether_it_has_a_direction():
    table = pd.DataFrame(TRIANGLES, columns=["Source", "Target"])
    table["Type"] = ["Undirected"] * 6 + ["Directed"]
    assert nearkin.Graph(table, directed=True).edge_count == 13
    assert nearkin.Graph(table, directed=True, weights=range(1, 8)).adjacent(1) == {2: 2, 3: 6}
    assert nearkin.Graph(table).edge_count == 7


def test_a_doubtful_table_gets_advice_with_the_names_of_its_columns(edges):
    table = pd.DataFrame({"batch": 1990 + edges[:, 0] % 7, "p": edges[:, 0], "q": edges[:, 1]})
    with pytest.warns(nearkin.Notice, match=r"columns=\['p', 'q'\]"):
        nearkin.Graph(table)
    assert nearkin.Graph(table, columns=["p", "q"]).edge_count == len(edges)
    with pytest.raises(ValueError, match=r"could hold the communities.*set_index"):
        nearkin.evaluate(edges, pd.DataFrame({"node": range(300), "p": 1, "q": 2}))
