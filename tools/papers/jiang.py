"""Jiang et al. (2022): Tables 4 and 7, and Figure 2."""

from collections.abc import Iterator
from statistics import fmean

from papers.curves import Sweep, nearkin
from papers.lab import Graph, Lab, highest
from papers.page import beside, listed, picks_of, picks_table, table

#: Table 4: each neighbor, with the nodes that pick it.
CSCDA_PICKERS = {
    1: (2, 4, 5, 6, 7, 11, 12, 18, 20, 22),
    3: (1,),
    4: (8, 13, 14),
    7: (17,),
    32: (25, 26),
    33: (9, 34),
    34: (10, 15, 16, 19, 21, 23, 24, 27, 28, 29, 30, 31, 32),
}
NSA_PICKERS = {
    1: (12,),
    2: (1, 18, 20, 22),
    3: (10,),
    4: (3, 8, 13, 14),
    7: (6, 17),
    11: (5,),
    24: (28,),
    25: (26,),
    29: (32,),
    30: (24, 27),
    31: (9,),
    32: (29,),
    33: (15, 16, 19, 21, 23, 34),
}
METHODS = ("lpa", "nsa", "cscda")
#: Table 7, for each of METHODS.
MODULARITY = {
    "karate": (0.325, 0.402, 0.371),
    "risk": (0.590, 0.624, 0.621),
    "dolphins": (0.499, 0.502, 0.523),
    "football": (0.552, 0.604, 0.595),
    "physicians": (0.642, 0.668, 0.680),
    "email": (0.463, 0.540, 0.539),
}
NMI = {
    "karate": (0.450, 0.711, 1.0),
    "risk": (0.821, 0.848, 0.918),
    "dolphins": (0.578, 0.635, 0.889),
    "football": (0.219, 0.211, 0.225),
}
DELTAS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
LPA_RUNS = 10


def _best_nsa(lab: Lab, graph: Graph) -> dict[str, float]:
    runs = (lab.detect(graph, f"--method nsa --delta {delta}") for delta in DELTAS)
    return max(runs, key=lambda run: run["modularity"])


FIGURE = Sweep(
    name="jiang-figure-2",
    panels={f"{nodes:,} nodes": f"--nodes {nodes}" for nodes in (500, 1000)},
    methods={
        "cscda": nearkin("--method cscda"),
        "nsa": lambda lab, graph: _best_nsa(lab, graph)["nmi"],
        "lpa": nearkin("--method lpa"),
    },
    mixings=(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    graphs_per_point=2,
)


def section(lab: Lab) -> Iterator[str]:
    yield "## Jiang et al.: `cscda`"
    yield (
        "W. Jiang, X. Zhang and W. Zhu, *Community Detection using Closeness Similarity based on "
        "Common Neighbor Node Clustering Entropy* (2022)."
    )
    yield (
        "As in the paper, `nsa` takes the `--delta` that gives the highest modularity, here among "
        f"{listed(DELTAS)}. The paper's STCD is not in nearkin."
    )
    yield from _picks(lab)
    yield from _quality(lab)
    yield "### Figure 2: LFR stand-ins"
    yield (
        f"The mean of {FIGURE.graphs_per_point} graphs a point, with the paper's parameters. We "
        "have no numbers for its curves. Its text says that at 500 nodes `cscda` and `nsa` reach "
        "1 up to mixing 0.2, `cscda` leads from 0.3 to 0.5 and `lpa` is 0 from 0.5. It puts "
        "`cscda` above `nsa` by 14.21% on average at 500 nodes, and by 1.91% at 1,000."
    )
    yield FIGURE.markdown(lab)


def _picks(lab: Lab) -> Iterator[str]:
    karate = lab.real("small/karate")
    printed, common = lab.scores(karate, "closeness"), lab.scores(karate, "cn")
    # Closeness divides by the degree of the node that asks, and is printed for the smaller id.
    closeness = {
        u: {v: score * len(printed[min(u, v)]) / len(row) for v, score in row.items()}
        for u, row in printed.items()
    }
    jaccard = {
        u: {v: (count + 2) / (len(row) + len(common[v]) - count) for v, count in row.items()}
        for u, row in common.items()
    }
    cases = {
        "`closeness` (`cscda`)": (closeness, CSCDA_PICKERS),
        "Jaccard on closed neighborhoods (`nsa`)": (jaccard, NSA_PICKERS),
    }
    yield "### Table 4: most similar neighbors in karate"
    yield "Where neighbors tie for the highest score, we list them all; the paper names one."
    yield picks_table(
        {
            name: ({node: highest(row) for node, row in scores.items()}, picks_of(pickers))
            for name, (scores, pickers) in cases.items()
        }
    )


def _quality(lab: Lab) -> Iterator[str]:
    rows = []
    for name in MODULARITY:
        graph = lab.real(f"small/{name}")
        runs = (
            [lab.detect(graph, f"--method lpa --seed {seed}") for seed in range(LPA_RUNS)],
            [_best_nsa(lab, graph)],
            [lab.detect(graph, "--method cscda")],
        )
        row = [name]
        for key, published in (("modularity", MODULARITY), ("nmi", NMI)):
            ours = (fmean(run[key] for run in repeats) for repeats in runs)
            row += map(beside, ours, published[name]) if name in published else [""] * len(runs)
        rows.append(row)
    yield "### Table 7: modularity and NMI on real graphs"
    yield (
        f"`lpa` is the mean of {LPA_RUNS} seeds. Our NMI for dolphins is against its two known "
        "groups, and for football against its 12 conferences."
    )
    yield table(["graph", *(f"`{m}` {figure}" for figure in ("Q", "NMI") for m in METHODS)], rows)
