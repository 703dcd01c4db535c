"""Stages an edge list as plain text, and finds the simple graph that everybody must read from it.

Nothing here is timed. What it learns about the file lets each peer use its fastest reader.
"""

import gzip
import mmap
import re
import shutil
import subprocess
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from peers import ToolError

Ids = NDArray[np.uint64]
Indices = NDArray[np.int64]
Weights = NDArray[np.float64]

GZIP_MAGIC = b"\x1f\x8b"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
# A table indexed by id is worth its gaps up to this many slots a node.
MAX_SLOTS_PER_NODE = 4


@dataclass(frozen=True)
class Layout:
    """How a text table is written."""

    header_lines: int
    header_bytes: int
    separator: str
    #: The top of the file has only `#` comments, then two ids a line with one blank between them.
    is_snap: bool
    #: The same, but with a weight after the two ids.
    is_weighted_snap: bool


@dataclass(frozen=True)
class EdgeFile:
    """A plain SNAP-style file, and the facts that decide how to read it."""

    path: str
    separator: str
    header_bytes: int
    nodes: int
    edges: int
    first_id: int
    last_id: int
    loops: int
    repeats: int
    rewritten: bool
    #: The third column holds weights. Such a file lists no edge twice.
    weighted: bool

    @property
    def has_gaps(self) -> bool:
        return self.last_id - self.first_id + 1 != self.nodes

    @property
    def has_small_ids(self) -> bool:
        return self.last_id < MAX_SLOTS_PER_NODE * self.nodes


@dataclass(frozen=True)
class SimpleGraph:
    """Ascending original ids, and each edge once as two positions in them."""

    ids: Ids
    edges: Indices
    weights: Weights | None = None

    @classmethod
    def from_pairs(cls, pairs: Ids, weights: Weights | None = None) -> "SimpleGraph":
        """Merges reversed and repeated edges, whose weights add up.

        A loop is dropped and its node stays.
        """
        if int(pairs.max()) < pairs.size:
            present = np.zeros(int(pairs.max()) + 1, dtype=bool)
            present[pairs] = True
            ids = np.flatnonzero(present).astype(np.uint64)
            dense = (np.cumsum(present) - 1)[pairs]
        else:
            ids, inverse = np.unique(pairs, return_inverse=True)
            dense = inverse.reshape(pairs.shape)
        low, high = np.minimum(dense[:, 0], dense[:, 1]), np.maximum(dense[:, 0], dense[:, 1])
        keys = (low * len(ids) + high)[low != high]
        if weights is None:
            keys.sort()
            keys = keys[np.diff(keys, prepend=-1) != 0]
        else:
            keys, edge_of_line = np.unique(keys, return_inverse=True)
            weights = np.bincount(edge_of_line, weights[low != high]).astype(np.float64)
        return cls(ids, np.column_stack(np.divmod(keys, len(ids))), weights)

    def links(self) -> Indices | Weights:
        """Returns a row for each edge: its two ends and, if it has one, its weight."""
        if self.weights is None:
            return self.edges
        return np.column_stack((self.edges.astype(np.float64), self.weights))

    def locate(self, ids: Ids) -> tuple[Indices, NDArray[np.bool_]]:
        """Returns the position of each id, and whether the graph has that id at all."""
        positions = np.minimum(np.searchsorted(self.ids, ids), len(self.ids) - 1)
        return positions, self.ids[positions] == ids


def decompress(path: Path, target: Path) -> Path:
    """Returns a plain-text form of `path`: the file itself, or `target` if it is compressed."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic.startswith(GZIP_MAGIC):
        try:
            with gzip.open(path) as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink, 1 << 20)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ToolError(f"{path}: damaged gzip file: {error}") from error
    elif magic == ZSTD_MAGIC:
        if not shutil.which("zstd"):
            raise ToolError(f"{path}: install the zstd command, or decompress the file first")
        with path.open("rb") as packed, target.open("wb") as sink:
            if subprocess.run(["zstd", "-dcq"], stdin=packed, stdout=sink).returncode:
                raise ToolError(f"{path}: damaged zstd file")
    else:
        return path
    return target


def sniff(path: Path) -> Layout:
    """Finds the first row of a table, past comments and at most one line of column names."""
    offset, has_names, only_comments = 0, False, True
    with path.open("rb") as file:
        for number, line in enumerate(file):
            text = line.strip()
            if re.match(rb"\d+[\s,]", text):
                separator = "," if b"," in text else "\t" if b"\t" in text else " "
                is_pair = re.fullmatch(rb"\d+[ \t]\d+\r?\n?", line) is not None
                is_triple = re.fullmatch(rb"\d+([ \t])\d+\1[\d.e+-]+\n?", line) is not None
                return Layout(
                    number,
                    offset,
                    separator,
                    is_snap=only_comments and is_pair,
                    is_weighted_snap=only_comments and is_triple,
                )
            if text and not text.startswith((b"#", b"%")):
                if has_names:
                    break
                has_names = True
            only_comments &= line.startswith(b"#")
            offset += len(line)
    raise ValueError("no line starts with an unsigned integer id and a second column")


def read_columns(path: Path, columns: tuple[int, ...], dtype: type) -> NDArray[np.generic]:
    """Reads columns of a plain-text table with numpy's compiled parser."""
    layout = sniff(path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Input line .* contained no data")
        return np.loadtxt(
            path,
            dtype=dtype,
            delimiter="," if layout.separator == "," else None,
            skiprows=layout.header_lines,
            usecols=columns,
            ndmin=2,
            encoding="latin-1",
        )


def read_pairs(path: Path) -> Ids:
    """Reads the first two columns of a plain-text table as ids."""
    return read_columns(path, (0, 1), np.uint64).view(np.uint64)


def read_weights(path: Path) -> Weights:
    """Reads the third column of a plain-text table as weights."""
    weights = read_columns(path, (2,), np.float64).view(np.float64)[:, 0]
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise ValueError("a weight is not positive and finite")
    return weights


def write_edges(pairs: Ids | Indices, weights: Weights | None, path: Path) -> None:
    """Writes one edge a line, with tabs between the columns."""
    import pyarrow.csv

    columns = {"source": pairs[:, 0], "target": pairs[:, 1]}
    table = pyarrow.table(columns if weights is None else {**columns, "weight": weights})
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    pyarrow.csv.write_csv(table, path, options)


def load(path: Path, scratch: Path) -> tuple[Path, Ids]:
    """Returns the plain-text form of an edge list, and its lines."""
    plain = decompress(path, scratch / "graph.txt")
    try:
        return plain, read_pairs(plain)
    except ValueError as error:
        raise ToolError(f"{path}: not an edge list of integer ids: {error}") from error


def stage(path: Path, scratch: Path, weighted: bool = False) -> tuple[EdgeFile, SimpleGraph]:
    """Makes the one file that all contestants read, rewriting it only if a peer could not."""
    plain, pairs = load(path, scratch)
    try:
        weights = read_weights(plain) if weighted else None
    except ValueError as error:
        raise ToolError(f"{path}: expected weights in the third column: {error}") from error
    graph = SimpleGraph.from_pairs(pairs, weights)
    if len(graph.edges) == 0:
        raise ToolError(f"{path}: the graph has no edges, so modularity is undefined")
    layout = sniff(plain)
    is_loop = pairs[:, 0] == pairs[:, 1]
    loops = int(np.count_nonzero(is_loop))
    repeats = len(pairs) - loops - len(graph.edges)
    is_readable = layout.is_weighted_snap if weighted else layout.is_snap
    if graph.weights is not None and repeats:
        # NetworKit would keep only the first weight of a repeated edge. Loops stay in the file,
        # since a node may have no other line.
        pairs = np.concatenate((graph.ids[graph.edges], pairs[is_loop]))
        weights = np.concatenate((graph.weights, np.ones(loops)))
        repeats, is_readable = 0, False
    rewritten = not is_readable or _has_late_comments(plain, layout)
    if rewritten:
        plain = scratch / "rewritten.txt"
        write_edges(pairs, weights, plain)
        layout = sniff(plain)
    file = EdgeFile(
        path=str(plain.resolve()),
        separator=layout.separator,
        header_bytes=layout.header_bytes,
        nodes=len(graph.ids),
        edges=len(graph.edges),
        first_id=int(graph.ids[0]),
        last_id=int(graph.ids[-1]),
        loops=loops,
        repeats=repeats,
        rewritten=rewritten,
        weighted=weighted,
    )
    return file, graph


def _has_late_comments(path: Path, layout: Layout) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        return text.find(b"#", layout.header_bytes) >= 0
