"""NMI against the mixing of LFR stand-ins, as a plot and a table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from itertools import cycle
from pathlib import Path
from statistics import fmean

from infomap import Infomap
from matplotlib.figure import Figure
from PIL import Image

from papers.lab import Graph, Lab
from papers.page import table
from peers.edgelist import read_pairs

#: Runs a method on a graph and returns its NMI.
Method = Callable[[Lab, Graph], float]
#: For each panel and method, the NMI at each mixing.
Curves = dict[str, dict[str, list[float]]]

#: The folder of the plots, beside the page.
PLOTS = "papers"


def nearkin(options: str) -> Method:
    return partial(_detect, options)


def _detect(options: str, lab: Lab, graph: Graph) -> float:
    return lab.detect(graph, options)["nmi"]


def infomap(lab: Lab, graph: Graph) -> float:
    peer = Infomap(f"--two-level --num-threads {lab.threads}", seed=1)
    peer.add_links(read_pairs(graph.edges).tolist())
    modules = peer.run().modules()
    partition = lab.scratch / "infomap.tsv"
    partition.write_text("".join(f"{node}\t{at}\n" for node, at in modules.items()))
    return lab.nmi(graph, partition)


@dataclass(frozen=True)
class Sweep:
    """One figure of a paper. `panels` maps each title to options of `generate lfr`."""

    name: str
    panels: Mapping[str, str]
    methods: Mapping[str, Method]
    mixings: tuple[float, ...]
    graphs_per_point: int = 1

    def markdown(self, lab: Lab) -> str:
        """Measures the curves, and leaves their plot in the scratch folder."""
        curves = {title: self._measure(lab, options) for title, options in self.panels.items()}
        path = Path(PLOTS, f"{self.name}.png")
        self._plot(curves, lab.scratch / path)
        rows = [
            [title, method, *(f"{value:.3f}" for value in values)]
            for title, panel in curves.items()
            for method, values in panel.items()
        ]
        header = ["stand-in", "NMI at mixing", *self.mixings]
        return f"![NMI against mixing, as in the table below]({path})\n\n{table(header, rows)}"

    def _measure(self, lab: Lab, options: str) -> dict[str, list[float]]:
        points = [
            [
                lab.stand_in(f"lfr {options} --mixing {mixing} --seed {seed}")
                for seed in range(self.graphs_per_point)
            ]
            for mixing in self.mixings
        ]
        return {
            name: [fmean(method(lab, graph) for graph in graphs) for graphs in points]
            for name, method in self.methods.items()
        }

    def _plot(self, curves: Curves, path: Path) -> None:
        figure = Figure(figsize=(8, 2.8), dpi=100, layout="constrained")
        panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
        for axes, (title, panel) in zip(panels, curves.items(), strict=True):
            for (method, values), marker in zip(panel.items(), cycle("os^x")):
                axes.plot(self.mixings, values, marker=marker, fillstyle="none", label=method)
            axes.set(title=title, xlabel="mixing", ylim=(-0.04, 1.04), xticks=self.mixings)
            axes.grid(alpha=0.3)
        panels[0].set_ylabel("NMI")
        panels[0].legend(loc="lower left")
        picture = BytesIO()
        figure.savefig(picture, format="png")
        path.parent.mkdir(exist_ok=True)
        # A palette makes the file a third of the size.
        Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path)
