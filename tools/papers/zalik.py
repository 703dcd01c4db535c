"""Zalik (2015): Table 2 and Figure 3."""

from collections.abc import Iterator

from papers.curves import Sweep, infomap, nearkin
from papers.lab import Lab
from papers.page import beside, table

METHODS = {
    "`cnm`": "--method cnm",
    "`ksim -k 1`": "--method ksim -k 1",
    "`ksim -k 3`": "--method ksim -k 3",
}
MEASURES = {"modularity": "modularity", "MinMaxCut": "min_max_cut", "coverage": "coverage"}
#: Table 2: for each of METHODS, each of MEASURES.
QUALITY = {
    "karate": ((0.380, 0.52534, 0.756), (0.372, 0.588, 0.872), (0.402, 1.544, 0.821)),
    "polbooks": ((0.501, 4.618, 0.919), (0.524, 2.118, 0.909), (0.526, 2.013, 0.907)),
    "lesmis": ((0.500, 4.279, 0.732), (0.501, 4.644, 0.803), (0.538, 3.978, 0.795)),
    "football": ((0.577, 5.551, 0.742), (0.580, 17.092, 0.664), (0.602, 14.088, 0.692)),
}
#: A power law of exponent 2 from 15 to 25 has this mean.
LFR = "--nodes 5000 --mean-degree 19.2 --max-degree 25"
FIGURE = Sweep(
    name="zalik-figure-3",
    panels={f"size exponent {beta}": f"{LFR} --size-exponent {beta}" for beta in (1, 2)},
    methods={
        "ksim": nearkin("--method ksim -k 1"),
        "cnm": nearkin("--method cnm"),
        "lpa": nearkin("--method lpa"),
        "Infomap": infomap,
    },
    mixings=(0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
)


def section(lab: Lab) -> Iterator[str]:
    rows = []
    for name, published in QUALITY.items():
        graph = lab.real(f"small/{name}")
        for (method, options), theirs in zip(METHODS.items(), published, strict=True):
            run = lab.detect(graph, options)
            rows.append(
                [name, method, *map(beside, map(run.__getitem__, MEASURES.values()), theirs)]
            )
    yield "## Žalik: `ksim`"
    yield (
        "K. Rizman Žalik, *Maximal Neighbor Similarity Reveals Real Communities in Networks* "
        "(2015)."
    )
    yield "### Table 2: quality on real graphs"
    yield "The paper's CFinder and MEP are not in nearkin."
    yield table(["graph", "method", *MEASURES], rows)
    yield "### Figure 3: LFR stand-ins"
    yield (
        "One graph a point, with 5,000 nodes and degrees from about 15 to 25. Community sizes (20 "
        "to 100) are our choice. We have no numbers for the paper's curves. Its text puts `ksim` "
        "above 0.96 and level with Infomap or better below mixing 0.6, and greedy modularity "
        "(`cnm`) under 0.8 above mixing 0.3."
    )
    yield FIGURE.markdown(lab)
