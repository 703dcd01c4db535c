import pickle
import subprocess
from itertools import combinations

import nearkin
import networkx
import numpy as np
import pytest

#: A ring of cliques, each of which shares a node with the next.
CLIQUES = [{f"n{node % 180}" for node in range(at, at + 10)} for at in range(0, 180, 9)]
EDGES = [edge for clique in CLIQUES for edge in combinations(sorted(clique), 2)]


def test_every_form_of_a_cover_has_the_same_memberships(tmp_path, executable):
    found = nearkin.detect(networkx.Graph(EDGES[::-1]), overlap=True)
    communities = found.communities()
    assert sorted(map(sorted, communities)) == sorted(map(sorted, CLIQUES))
    expected = {(node, label) for label, members in enumerate(communities) for node in members}
    rows, columns = found.to_scipy().nonzero()
    assert set(zip(found.nodes[rows], columns, strict=True)) == expected
    assert set(found.to_pandas().itertuples(index=False, name=None)) == expected
    assert set(zip(found.nodes, found.labels, strict=True)) < expected
    assert pickle.loads(pickle.dumps(found)).communities() == communities
    (tmp_path / "edges").write_text("".join(f"{first}\t{second}\n" for first, second in EDGES))
    command = [executable, "detect", "-q", "--overlap", tmp_path / "edges"]
    lines = subprocess.check_output(command, text=True).splitlines()
    assert {(node, int(label)) for node, label in map(str.split, lines)} == expected


def test_a_cover_is_measured_in_every_form(tmp_path):
    found = nearkin.detect(EDGES, overlap=True)
    assert (found.quality["memberships"], found.quality["coverage"]) == (200, 1)
    measures = nearkin.evaluate(EDGES, found, CLIQUES)
    assert measures["f1_matched"] == measures["omega"] == 1
    for form in (found.communities(), found.to_scipy(), found.to_pandas()):
        again = nearkin.evaluate(EDGES, form, found, cover=True)
        assert (again["omega"], again["sizes"]) == (1, measures["sizes"])
        with pytest.raises(ValueError, match="cover=True"):
            nearkin.evaluate(EDGES, form)
    assert nearkin.describe(EDGES, found)["size"].tolist() == [10] * 20
    assert "communities 20" in repr(found)
    with pytest.raises(ValueError, match="overlapping"):
        nearkin.track(found, found)
    assert not hasattr(found, "modularity")
    found.write_report(tmp_path / "report.html", CLIQUES)
    assert "n17" in (tmp_path / "report.html").read_text()


def test_a_partition_is_a_sparse_matrix_too(edges, command):
    found = nearkin.detect(edges, reweight=True, objective="map")
    assert np.array_equal(found.to_scipy().toarray(), np.eye(found.labels.max() + 1)[found.labels])
    expected = command(edges, "--reweight", "--objective=map")
    assert dict(zip(map(str, found.nodes), found.labels, strict=True)) == expected
    with pytest.raises(ValueError, match="overlap"):
        nearkin.detect(edges, overlap=True, objective="cpm")
