"""Massaro and Bagnoli: Figures 7 and 8."""

from collections.abc import Iterator

from papers.curves import Sweep, infomap, nearkin
from papers.lab import Lab
from papers.page import table

PERIODS = (2, 3, 4, 6, 8)
FIGURE = Sweep(
    name="massaro-figure-8",
    panels={
        f"sizes {low} to {high}": f"--nodes 1000 --min-community {low} --max-community {high}"
        for low, high in ((10, 50), (20, 100))
    },
    methods={"ida": nearkin("--method ida --prune-every 4"), "Infomap": infomap},
    mixings=(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8),
)


def section(lab: Lab) -> Iterator[str]:
    yield "## Massaro and Bagnoli: `ida`"
    yield (
        "E. Massaro and F. Bagnoli, *Hierarchical community structure in complex (social) "
        "networks*."
    )
    yield from _levels(lab)
    yield "### Figure 8: LFR stand-ins"
    yield (
        "One graph a point, with 1,000 nodes, mean degree 20 and largest degree 50, at "
        "`--prune-every 4`. We have no numbers for the paper's curves, and its text gives none: it "
        "finds `ida` competitive with Infomod and MCL, which we do not run, and behind Infomap."
    )
    yield FIGURE.markdown(lab)


def _levels(lab: Lab) -> Iterator[str]:
    rows = []
    for level, count in (("groups", 20), ("communities", 4)):
        graph = lab.stand_in(f"hierarchy --truth-level {level}")
        runs = [lab.detect(graph, f"--method ida --prune-every {period}") for period in PERIODS]
        rows.append([f"NMI with the {count} {level}", *(f"{run['nmi']:.3f}" for run in runs)])
    rows.append(["communities found", *(str(run["communities"]) for run in runs)])
    yield "### Figure 7: levels of a hierarchy"
    yield (
        "The stand-in is that of `nearkin generate hierarchy`. The paper shows b = 2, 4, 6 and 8, "
        "and finds the four principal communities at 8 by its caption and at 4 by its text."
    )
    yield table(["`--prune-every`", *PERIODS], rows)
