"""Several methods on one graph, side by side."""

from __future__ import annotations

import json
import operator
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from nearkin import _labels, _native, _node_weights
from nearkin._columns import Columns, picked
from nearkin._detect import library_method
from nearkin._graph import as_graph
from nearkin._options import Keywords, Path, refuse_any, split
from nearkin._run import running

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from nearkin._options import GraphOptions

OBJECTIVES = ("modularity", "map", "cpm", "none")
USUAL_METHODS = ("kin", "map", "msn", "ksim", "cscda", "lpa")
SIGNED_METHODS = {"kin": {}, "cpm:resolution=0": {"objective": "cpm", "resolution": 0}}


def compare(
    graph: Any,
    methods: Iterable[str] | Mapping[str, Mapping[str, Any]] | None = None,
    *,
    seeds: int | None = None,
    repeat: int = 1,
    truth: Any = None,
    measures: Iterable[str] | None = None,
    output: Path | None = None,
    chart: Path | None = None,
    chart_measure: str | None = None,
    **options: Unpack[GraphOptions],
) -> Columns:
    """The table of `nearkin compare`: the time and the quality of each method. `Graph` has the
    options, and `truth` is as for `evaluate`.

    methods
        Names of methods or objectives, or a mapping from any names to options of `detect`.
    seeds
        Run each with this many seeds, counting up from `seed`. A measure is then a mean, `NAME_sd`
        its standard deviation, and `seed_ari` and `seed_nmi` say how well two seeds agree.
    repeat
        Run this often with each seed, and take the median time.
    measures
        The columns to give, such as `["modularity", "seconds"]`.
    output, chart
        Where to write the table, in the format of its name (.csv, .md, .tex, .parquet), and an SVG
        chart of `chart_measure` (default: modularity) against time.

    >>> compare([(0, 1), (2, 3)], ["kin", "lpa"], seeds=3)["modularity"].tolist()
    [0.5, 0.5]
    """
    resources, reading, others = split(options)
    refuse_any(others)
    for name, count in (("seeds", seeds), ("repeat", repeat)):
        if count is not None and operator.index(count) < 1:
            raise ValueError(f"`{name}` must be at least 1")
    if chart_measure is not None and chart is None:
        raise ValueError("`chart_measure` needs `chart`")
    request: Keywords = {"seeds": seeds, "repeat": repeat, "measures": listed(measures or ())}
    request |= {"output": output, "chart": chart, "chart_measure": chart_measure}
    chosen = with_options(USUAL_METHODS if methods is None else methods)
    _node_weights.refuse_unused(reading, *(method for _, method in chosen))
    with running(resources) as run:
        read = as_graph(graph, reading, run)
        if methods is None and read.is_signed:
            chosen = with_options(SIGNED_METHODS)
        table = run.compare(read._native, chosen, _labels.ground_truth(truth, read._nodes), request)
    names, rows = json.loads(table)
    places = np.arange(len(rows))
    columns = zip(names, zip(*rows, strict=True), strict=True)
    return Columns({name: picked(values, places) for name, values in columns})


def listed(names: Iterable[str]) -> list[str]:
    return names.split(",") if isinstance(names, str) else list(names)


def with_options(
    methods: Iterable[str] | Mapping[str, Mapping[str, Any]],
) -> list[tuple[str, Keywords]]:
    """Each name, and its options as the library takes them."""
    if not isinstance(methods, Mapping):
        methods = {
            name: {"objective" if name in OBJECTIVES else "method": name}
            for name in listed(methods)
        }
    if not methods:
        raise ValueError("`methods` is empty")
    chosen = []
    for name, options in methods.items():
        resources, reading, method = split(options)
        refuse_any(resources | reading, f"the method {name!r} alone")
        method = library_method(method.pop("resolution", None), method)
        _native.Run.check_detection(method)
        chosen.append((str(name), method))
    return chosen
