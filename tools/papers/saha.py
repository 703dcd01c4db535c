"""Saha and Ghrera (2016): Tables 3 to 6, on the graphs at hand."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from papers.lab import Lab
from papers.page import beside, table

NEARNESS = ("jaccard", "pa", "katz", "commute", "pagerank", "metric")
EPSILONS = (0.1, 0.5)
BANDS = (16, 4)
#: The columns of Tables 5 and 6.
INDEXES = {
    "exact": "--nearness metric",
    "mtree": "--index mtree --epsilon 0.5",
    "lsh": "--index lsh --bands 16",
}


@dataclass(frozen=True)
class Published:
    """The paper's figures for one graph."""

    file: str
    k: int
    #: Table 3, for each of NEARNESS.
    by_nearness: tuple[float, ...]
    #: Table 4, for each of EPSILONS.
    by_mtree: tuple[float, ...]
    by_lsh: tuple[float, ...]
    #: Table 5, for each of INDEXES.
    modularity: tuple[float, ...]
    label_propagation: float
    #: Table 6, for each of INDEXES and then label propagation.
    seconds: tuple[int, ...]


GRAPHS = {
    "facebook": Published(
        file="snap/facebook_combined",
        k=164,
        by_nearness=(0.4806, 0.4937, 0.5037, 0.4973, 0.5206, 0.5434),
        by_mtree=(0.5468, 0.5450),
        by_lsh=(0.5462, 0.5421),
        modularity=(0.5472, 0.5450, 0.5421),
        label_propagation=0.5042,
        seconds=(6, 4, 1, 7),
    ),
    "twitter": Published(
        file="snap/ego-twitter",
        k=213,
        by_nearness=(0.3404, 0.3465, 0.3508, 0.3481, 0.3582, 0.3691),
        by_mtree=(0.3706, 0.3692),
        by_lsh=(0.3701, 0.3669),
        modularity=(0.3709, 0.3692, 0.3669),
        label_propagation=0.3513,
        seconds=(398, 235, 68, 509),
    ),
    "epinions": Published(
        file="snap/soc-Epinions1",
        k=128,
        by_nearness=(0.0667, 0.0816, 0.0943, 0.0861, 0.1150, 0.1401),
        by_mtree=(0.1446, 0.1443),
        by_lsh=(0.1445, 0.1437),
        modularity=(0.1447, 0.1443, 0.1437),
        label_propagation=0.0940,
        seconds=(292, 174, 56, 452),
    ),
    "dblp": Published(
        file="snap/com-dblp.ungraph",
        k=268,
        by_nearness=(0.4072, 0.4103, 0.4118, 0.4110, 0.4148, 0.4207),
        by_mtree=(0.4211, 0.4196),
        by_lsh=(0.4206, 0.4171),
        modularity=(0.4215, 0.4196, 0.4171),
        label_propagation=0.4125,
        seconds=(341, 201, 57, 420),
    ),
    "astroph": Published(
        file="snap/ca-AstroPh-lcc",
        k=23,
        by_nearness=(0.4469, 0.4590, 0.4682, 0.4624, 0.4837, 0.5045),
        by_mtree=(0.5077, 0.5061),
        by_lsh=(0.5072, 0.5035),
        modularity=(0.5081, 0.5061, 0.5035),
        label_propagation=0.4688,
        seconds=(197, 116, 33, 239),
    ),
    "gnutella": Published(
        file="snap/p2p-Gnutella31",
        k=35,
        by_nearness=(0.0180, 0.0246, 0.0302, 0.0266, 0.0394, 0.0503),
        by_mtree=(0.0523, 0.0523),
        by_lsh=(0.0523, 0.0523),
        modularity=(0.0523, 0.0523, 0.0523),
        label_propagation=0.0301,
        seconds=(124, 74, 24, 200),
    ),
    "wiki-vote": Published(
        file="snap/wiki-Vote",
        k=21,
        by_nearness=(0.0874, 0.1109, 0.1308, 0.1179, 0.1633, 0.2023),
        by_mtree=(0.2094, 0.2090),
        by_lsh=(0.2093, 0.2083),
        modularity=(0.2095, 0.2090, 0.208),
        label_propagation=0.1306,
        seconds=(39, 23, 7, 59),
    ),
}

#: Runs `detect` with some options on the graph of a name.
Detect = Callable[[str, str], dict[str, float]]


def section(lab: Lab, names: Sequence[str]) -> Iterator[str]:
    @cache
    def detect(name: str, options: str) -> dict[str, float]:
        if "--method" not in options:
            options = f"--method kcentral -k {GRAPHS[name].k} {options}"
        print(f"  {name}: {options}", file=sys.stderr)
        return lab.detect(lab.real(GRAPHS[name].file), options)

    yield "## Saha and Ghrera: `kcentral`"
    yield (
        "S. Saha and S. P. Ghrera, *Nearest Neighbor Search in the Metric Space of a Complex "
        f"Network for Community Detection* (2016). These are {len(names)} of its 18 graphs, each "
        "at its k. All are read as undirected, and astroph is only the largest component."
    )
    yield from _nearness(detect, names)
    yield from _approximation(detect, names)
    yield from _methods(detect, names)


def _modularities(
    detect: Detect, name: str, options: Sequence[str], theirs: Sequence[float]
) -> list[str]:
    pairs = zip(options, theirs, strict=True)
    return [beside(detect(name, option)["modularity"], figure) for option, figure in pairs]


def _nearness(detect: Detect, names: Sequence[str]) -> Iterator[str]:
    options = [f"--nearness {nearness}" for nearness in NEARNESS]
    yield "### Table 3: modularity by `--nearness`"
    yield table(
        ["graph", "k", *(f"`{nearness}`" for nearness in NEARNESS)],
        (
            [name, GRAPHS[name].k, *_modularities(detect, name, options, GRAPHS[name].by_nearness)]
            for name in names
        ),
    )


def _approximation(detect: Detect, names: Sequence[str]) -> Iterator[str]:
    options = {
        "exact": INDEXES["exact"],
        **{f"mtree {epsilon}": f"--index mtree --epsilon {epsilon}" for epsilon in EPSILONS},
        **{f"lsh, {bands} bands": f"--index lsh --bands {bands}" for bands in BANDS},
    }
    rows = []
    for name in names:
        paper = GRAPHS[name]
        theirs = (paper.modularity[0], *paper.by_mtree, *paper.by_lsh)
        rows.append([name, *_modularities(detect, name, list(options.values()), theirs)])
    yield "### Table 4: modularity under approximation"
    yield (
        "These are the ends of the paper's five precisions: `--epsilon` 0.1 and 0.5. Our `lsh` "
        "has no epsilon and gets coarser with fewer `--bands`. The paper's figures at the two "
        "precisions stand beside it in order; the settings are not equivalent."
    )
    yield table(["graph", *options], rows)


def _methods(detect: Detect, names: Sequence[str]) -> Iterator[str]:
    options = [*INDEXES.values(), "--method lpa"]
    qualities, times = [], []
    for name in names:
        paper, kin = GRAPHS[name], detect(name, "--method kin")
        theirs = (*paper.modularity, paper.label_propagation)
        cells = _modularities(detect, name, options, theirs)
        qualities.append([name, *cells, f"{kin['modularity']:.3f}"])
        pairs = zip(options, paper.seconds, strict=True)
        cells = [f"{detect(name, option)['cpu_seconds']:.2f} ({time})" for option, time in pairs]
        times.append([name, *cells, f"{kin['cpu_seconds']:.2f}"])
    header = ["graph", *INDEXES, "`lpa`", "`kin`"]
    yield "### Table 5: modularity by method"
    yield (
        "`mtree` is at epsilon 0.5, like the paper's figures for it, and `lsh` has 16 "
        "bands. Of the paper's six other methods, nearkin has label propagation. `kin` is "
        "nearkin's default, and takes no k."
    )
    yield table(header, qualities)
    yield "### Table 6: seconds"
    yield "Ours are CPU seconds."
    yield table(header, times)
