"""The measures against a ground truth, beside those of NetworKit."""

import json

import networkit
import numpy as np
import pytest

NODES = 300


def evaluated(nearkin, folder, found, truth):
    (folder / "graph.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(NODES - 1)))
    for name, communities in (("found.cmty", found), ("truth.cmty", truth)):
        (folder / name).write_text("".join("\t".join(map(str, own)) + "\n" for own in communities))
    graph, *files = (folder / name for name in ("graph.txt", "found.cmty", "truth.cmty"))
    return json.loads(nearkin("evaluate", graph, files[0], "--truth", files[1], "--json"))


def as_cover(communities):
    cover = networkit.Cover(NODES)
    cover.setUpperBound(len(communities))
    for label, members in enumerate(communities):
        for node in members:
            cover.addToSubset(label, int(node))
    return cover


@pytest.mark.parametrize("seed", range(3))
def test_onmi_equals_networkit(nearkin, tmp_path, seed):
    rng = np.random.default_rng(seed)
    truth = [
        np.arange(first, first + rng.integers(30, 60)) % NODES for first in range(0, NODES, 30)
    ]
    found = [np.union1d(own[rng.random(len(own)) < 0.7], rng.choice(NODES, 5)) for own in truth[2:]]
    peer = networkit.community.OverlappingNMIDistance()
    distance = peer.getDissimilarity(networkit.Graph(NODES), as_cover(found), as_cover(truth))
    assert 0.2 < distance < 0.9
    assert evaluated(nearkin, tmp_path, found, truth)["onmi"] == pytest.approx(1 - distance)
