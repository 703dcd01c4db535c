"""Pan et al. (2010): Tables 2 to 4."""

from collections.abc import Iterator

from papers.lab import Lab, highest
from papers.page import beside, picks_of, picks_table, table

#: Table 2: each neighbor, with the nodes to which it is the most similar.
PICKERS = {
    1: (2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 18, 20, 22),
    2: (1,),
    6: (17,),
    7: (17,),
    32: (25, 26),
    33: (9, 10, 34),
    34: (15, 16, 19, 21, 23, 24, 27, 28, 29, 30, 31, 32, 33),
}
LFR_NODES = (1000, 5000, 10_000, 100_000)
LFR = "--mixing 0.2 --degree-exponent 2.5 --size-exponent 1.5"
#: Table 3: karate, football, then each LFR graph.
NMI = {
    "cn": (1, 0.865, 1, 0.997, 0.971, 0.953),
    "salton": (1, 0.922, 0.992, 0.983, 0.961, 0.928),
    "jaccard": (0.906, 0.885, 0.970, 0.914, 0.887, 0.864),
    "sorensen": (0.914, 0.938, 0.979, 0.937, 0.901, 0.877),
    "hpi": (1, 0.887, 1, 1, 0.977, 0.955),
    "hdi": (0.890, 0.938, 0.870, 0.861, 0.830, 0.802),
    "lhn": (0.945, 0.922, 0.995, 0.993, 0.973, 0.949),
    "pa": (0.947, 0.922, 0.812, 0.805, 0.776, 0.744),
    "aa": (1, 0.946, 1, 1, 0.988, 0.968),
    "ra": (1, 0.946, 1, 1, 0.985, 0.960),
}
#: Table 4, with the same columns.
MILLISECONDS = {
    "cn": (16, 30, 514, 1975, 10855, 101449),
    "salton": (4, 77, 542, 2395, 11542, 125470),
    "jaccard": (20, 30, 955, 8786, 45147, 510854),
    "sorensen": (5, 28, 542, 2371, 14172, 145532),
    "hpi": (4, 31, 548, 2427, 13421, 102483),
    "hdi": (4, 16, 523, 2313, 13874, 99856),
    "lhn": (20, 27, 531, 2336, 11210, 154892),
    "pa": (4, 33, 511, 1942, 10854, 100142),
    "aa": (21, 187, 4258, 16734, 97856, 843677),
    "ra": (5, 30, 505, 1950, 10114, 98380),
}


def section(lab: Lab) -> Iterator[str]:
    yield "## Pan et al.: `msn`"
    yield (
        "Y. Pan, D.-H. Li, J.-G. Liu and J.-Z. Liang, *Detecting community structure in complex "
        "networks via node similarity* (2010). Its ZLZ index is `ra`."
    )
    yield from _picks(lab)
    yield from _indices(lab)


def _picks(lab: Lab) -> Iterator[str]:
    scores = lab.scores(lab.real("small/karate"), "ra")

    def picks(node: int, epsilon: float) -> set[int]:
        if any(scores[node].values()):
            return highest(scores[node], epsilon)
        return highest({neighbor: len(scores[neighbor]) for neighbor in scores[node]})

    yield "### Table 2: most similar neighbors in karate"
    yield "The paper states epsilon 0.9. It pairs node 10 with 33, though no edge joins them."
    yield picks_table(
        {
            f"`ra`, epsilon {epsilon}": ({n: picks(n, epsilon) for n in scores}, picks_of(PICKERS))
            for epsilon in (1, 0.9)
        }
    )


def _indices(lab: Lab) -> Iterator[str]:
    cases = {
        "karate": (lab.real("small/karate"), 0.9),
        "football": (lab.real("small/football"), 0.75),
        **{f"LFR {n:,}": (lab.stand_in(f"lfr --nodes {n} {LFR}"), 0.75) for n in LFR_NODES},
    }
    qualities, times = [], []
    for index in NMI:
        runs = [
            lab.detect(graph, f"--method msn --similarity {index} --epsilon {epsilon}")
            for graph, epsilon in cases.values()
        ]
        qualities.append([f"`{index}`", *map(beside, (run["nmi"] for run in runs), NMI[index])])
        pairs = zip(runs, MILLISECONDS[index], strict=True)
        cells = (f"{1000 * run['cpu_seconds']:,.1f} ({theirs:,})" for run, theirs in pairs)
        times.append([f"`{index}`", *cells])
    yield "### Table 3: NMI of ten indices"
    yield (
        "Epsilon is 0.9 on karate and 0.75 elsewhere, as in the paper's experiments with `ra`; it "
        "gives none for this table. The stand-ins have its mean degree 20, exponents 2.5 and 1.5 "
        "and mixing 0.2. The largest degree (50) and community sizes (20 to 100) are our choice."
    )
    yield table(["index", *cases], qualities)
    yield "### Table 4: CPU milliseconds"
    yield "The paper's machine had a 2.0 GHz processor."
    yield table(["index", *cases], times)
