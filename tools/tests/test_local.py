"""`local` against NetworKit's implementation of the same method."""

import networkit


def test_lte_equals_networkit_from_every_karate_seed(nearkin, data):
    path = data / "small/karate.txt"
    graph = networkit.graphio.EdgeListReader(" ", 1).read(str(path))
    assert (graph.numberOfNodes(), graph.numberOfEdges()) == (34, 78)
    peer = networkit.scd.LocalTightnessExpansion(graph, 1.0)
    seeds = range(1, 35)
    theirs = {seed: {node + 1 for node in peer.expandOneCommunity(seed - 1)} for seed in seeds}
    ours = {seed: set(map(int, nearkin("local", path, "--node", seed).split())) for seed in seeds}
    assert ours == theirs
