"""The keyword arguments that several functions share. `None` always stands for the default."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import timedelta
from numbers import Integral
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

Path: TypeAlias = str | PathLike[str]
Keywords: TypeAlias = dict[str, Any]


class RunOptions(TypedDict, total=False):
    """The resources of a call. Only `seed` can change a result."""

    seed: int | None
    threads: int | None
    memory: int | str | None
    temp_dir: Path | None
    portable: bool | None
    progress: bool | None


class ReadOptions(TypedDict, total=False):
    """How a graph is read. `Graph` explains them."""

    weighted: bool | None
    directed: bool | None
    signed: bool | None
    bipartite: bool | None
    node_weights: Iterable[float] | Mapping[Any, float] | Path | None
    self_loops: Literal["drop", "keep"] | None
    duplicates: Literal["sum", "max"] | None
    columns: Sequence[Hashable] | None
    where: str | Sequence[str] | None
    weight: Hashable
    weights: ArrayLike | None
    nodes: int | Iterable[Hashable] | None
    format: str | None
    separator: Literal["tab", "semicolon", "comma", "pipe", "space"] | None
    header: bool | None
    skip_lines: int | None
    encoding: str | None
    no_comments: bool | None
    node_labels: bool | None


class GraphOptions(RunOptions, ReadOptions, total=False):
    """The options of every function that takes a graph."""


class SearchOptions(GraphOptions, total=False):
    """The node metric and the index, as for `nearkin neighbors`."""

    metric: str | None
    lambda_: float | None
    index: Literal["exact", "mtree", "lsh"] | None
    epsilon: float | None
    hash: Literal["minhash", "hyperplanes"] | None
    bands: int | None
    rows: int | None
    bucket_cap: int | None


class DetectOptions(SearchOptions, total=False):
    """The method and its options, as for `nearkin detect`."""

    method: str | None
    similarity: str | None
    objective: Literal["modularity", "map", "cpm", "none"] | None
    communities: int | None
    absolute_resolution: bool | None
    split_above: int | None
    rounds: int | None
    time_limit: float | timedelta | None
    effort: Literal["fast", "default", "high"] | None
    max_size: int | None
    min_size: int | None
    levels: bool | None
    approximate: bool | None
    overlap: bool | None
    reweight: bool | None
    consensus: int | None
    k: int | None
    rank: int | None
    delta: float | None
    exact_merging: bool | None
    prune_every: int | Sequence[int] | None
    weighting: Literal["receiver", "sender", "both"] | None
    row_limit: int | None
    beta: float | None
    nearness: str | None


#: The options that are true or false. 0 and 1 do as well.
SWITCHES = (
    *(
        "weighted",
        "directed",
        "signed",
        "bipartite",
        "header",
        "no_comments",
        "node_labels",
        "portable",
    ),
    *("absolute_resolution", "levels", "approximate", "overlap", "reweight", "exact_merging"),
)


def take(keywords: Keywords, names: Iterable[str]) -> Keywords:
    """Moves `names` out of `keywords`, and returns those that are set."""
    taken = {name: keywords.pop(name) for name in names if name in keywords}
    return {name: value for name, value in taken.items() if value is not None}


def split(options: Any) -> tuple[Keywords, Keywords, Keywords]:
    """Returns the options of the run, those for reading the graph, and all others."""
    others = dict(options)
    for name, value in take(others, SWITCHES).items():
        if not isinstance(value, Integral | np.bool_):
            raise TypeError(f"{name}={value!r}: it must be True or False")
        others[name] = bool(value)
    # As in NetworkX, `weight=None` asks for no weights.
    if others.get("weight", "") is None:
        others["weighted"] = False
    if "lambda_" in others:
        others["lambda"] = others.pop("lambda_")
    run = take(others, RunOptions.__optional_keys__)
    return run, take(others, ReadOptions.__optional_keys__), others


def refuse_any(keywords: Keywords, graph: str | None = None) -> None:
    """Refuses options that are unknown, or that mean nothing for this kind of `graph`."""
    for name in keywords:
        if graph:
            raise TypeError(f"`{name}` does not apply to {graph}; leave it out")
        raise TypeError(f"unexpected keyword argument {name!r}")
