"""The null model, and the comparison of methods over seeds."""

from itertools import combinations
from pathlib import Path
from statistics import mean, stdev
from xml.etree import ElementTree

import nearkin
import networkx
import pytest

KARATE = networkx.karate_club_graph()


def test_the_null_model_is_that_of_swapping_edges() -> None:
    graph = networkx.barabasi_albert_graph(150, 6, seed=1)
    swapped = [
        networkx.double_edge_swap(graph.copy(), 4000, 100_000, seed=seed) for seed in range(6)
    ]
    expected = mean(nearkin.detect(one).quality["modularity"] for one in swapped)
    facts = nearkin.evaluate(graph, nearkin.detect(graph), null=6)
    assert facts["null_modularity"] == pytest.approx(expected, abs=0.01)
    gain = facts["modularity"] - facts["null_modularity"]
    assert facts["z_score"] == pytest.approx(gain / (facts["null_modularity_sd"] or 0))
    with pytest.raises(ValueError, match="`null` must be at least 1"):
        nearkin.evaluate(graph, nearkin.detect(graph), null=0)


def test_a_comparison_sums_up_single_runs(tmp_path: Path) -> None:
    clubs = dict(KARATE.nodes(data="club"))
    table = nearkin.compare(
        KARATE,
        {"a<b": {"method": "lpa"}, "fine": {"resolution": 2}},
        seeds=4,
        seed=5,
        truth=clubs,
        measures=["ari", "seed_ari"],
        output=tmp_path / "table.md",
        chart=tmp_path / "chart.svg",
        weighted=False,
    )
    assert list(table) == ["method", "ari", "ari_sd", "seed_ari", "seed_ari_sd"]
    found = [
        nearkin.detect(KARATE, method="lpa", seed=seed, weighted=False) for seed in range(5, 9)
    ]
    scores = [nearkin.evaluate(KARATE, one, clubs)["ari"] for one in found]
    pairs = [nearkin.evaluate(KARATE, *pair)["ari"] for pair in combinations(found, 2)]
    assert stdev(scores) > 0
    expected = [mean(scores), stdev(scores), mean(pairs), stdev(pairs)]
    assert [column[0] for column in table.values()][1:] == pytest.approx(expected)
    assert (tmp_path / "table.md").read_text().startswith("| method | ari | ari_sd |")
    assert "a<b" in ElementTree.parse(tmp_path / "chart.svg").getroot().itertext()


def test_a_comparison_refuses_what_it_would_ignore() -> None:
    with pytest.raises(ValueError, match="`measures` has 'ari', but the measures here are seconds"):
        nearkin.compare(KARATE, ["kin"], measures=["ari"])
    with pytest.raises(TypeError, match="`seed` does not apply to the method 'a' alone"):
        nearkin.compare(KARATE, {"a": {"seed": 1}})
    with pytest.raises(ValueError, match="needs `chart`"):
        nearkin.compare(KARATE, chart_measure="coverage")


def test_a_consensus_has_a_confidence_for_each_node_in_its_order(tmp_path: Path) -> None:
    graph = networkx.gnm_random_graph(60, 150, seed=1)
    turned = networkx.Graph()
    turned.add_nodes_from([*range(7, 60), *range(7)])
    turned.add_edges_from(graph.edges)
    found, other = (nearkin.detect(one, consensus=4, effort="fast") for one in (graph, turned))
    tables = [own.to_pandas().set_index("node").sort_index() for own in (found, other)]
    assert tables[0].equals(tables[1])
    assert 0 < tables[0].confidence.min() < tables[0].confidence.max() <= 1
    assert tables[0].confidence.mean() == pytest.approx(found.details["mean_confidence"])
    other.write_report(tmp_path / "page.html", null=2)
    page, largest = (tmp_path / "page.html").read_text(), tables[0].query("community == 0")
    assert "in 2 random graphs" in page
    assert f">{largest.confidence.mean():.2f}</td>" in page.split('<tr id="c0">')[1].split("\n")[0]
    assert nearkin.detect(graph).confidence is None
