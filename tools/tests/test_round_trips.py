"""nearkin reads back the seeded random graphs that other libraries write, and they read its own."""

import json
import random
import uuid
from decimal import Decimal

import igraph
import networkx
import numpy
import pandas
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse

SEEDS = range(3)
WORDS = ["ash", "Zoë", "Москва", "東京", "R&D", "a<b", "O'Neil", "C:\\dir\\"]
PHRASES = [*WORDS, "New York", "Ames, Ida", 'say "hi"', "x;y", "p|q"]


def random_graph(seed, stems=None):
    """A connected graph whose weights are of several types. Without stems, ids are numbers."""
    rng = random.Random(seed)
    graph = networkx.connected_watts_strogatz_graph(rng.randint(8, 60), 4, 0.5, seed=seed)
    for data in graph.edges.values():
        data["weight"] = rng.choice([int, float, numpy.float64])(rng.randint(4, 400) / 4)
    if stems is None:
        return graph
    return networkx.relabel_nodes(graph, {n: f"n{n}{rng.choice(stems)}" for n in graph})


def edges_of(graph, shift=0):
    def name(node):
        return str(node + shift if shift else node)

    return {frozenset(map(name, (u, v))): w for u, v, w in graph.edges(data="weight")}


@pytest.fixture
def read(nearkin, tmp_path):
    """The weighted edges that nearkin finds in a file, by way of its Parquet export."""

    def run(path, *options):
        found = tmp_path / "found.parquet"
        nearkin("export", path, "--weighted", "--format", "parquet", "-o", found, *options)
        rows = pyarrow.parquet.read_table(found).to_pylist()
        return {frozenset((str(r["source"]), str(r["target"]))): r["weight"] for r in rows}

    return run


NETWORKX_WRITERS = {
    "edgelist": (networkx.write_edgelist, WORDS, []),
    "weighted": (networkx.write_weighted_edgelist, WORDS, []),
    "gml": (networkx.write_gml, PHRASES, ["--node-labels"]),
    "graphml": (networkx.write_graphml, PHRASES, []),
    "gexf": (networkx.write_gexf, PHRASES, []),
    "pajek": (networkx.write_pajek, [*WORDS, "New York"], ["--node-labels"]),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", NETWORKX_WRITERS)
def test_networkx(read, tmp_path, writer, seed):
    write, stems, options = NETWORKX_WRITERS[writer]
    graph = random_graph(seed, stems)
    write(graph, tmp_path / "graph")
    assert read(tmp_path / "graph", *options) == edges_of(graph)


@pytest.mark.parametrize("seed", SEEDS)
def test_networkx_adjacency_list(nearkin, tmp_path, seed):
    graph = random_graph(seed, WORDS)
    networkx.write_adjlist(graph, tmp_path / "graph")
    lines = nearkin("export", tmp_path / "graph", "--format", "edgelist").splitlines()[1:]
    assert {frozenset(line.split("\t")) for line in lines} == set(edges_of(graph))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", ["ncol", "gml", "graphml", "graphmlz", "pajek"])
def test_igraph(read, tmp_path, writer, seed):
    graph = random_graph(seed, ["ash", "R&D"] if writer == "ncol" else ["ash", "Zoë", "R&D"])
    rows = [(u, v, float(weight)) for u, v, weight in graph.edges(data="weight")]
    igraph.Graph.TupleList(rows, weights=True).write(str(tmp_path / "graph"), writer)
    options = [] if writer == "ncol" else ["--node-labels"]
    assert read(tmp_path / "graph", *options) == edges_of(graph)


def table_of(graph, seed):
    """The edges, with a column of awkward notes, in any order of columns."""
    rng = random.Random(seed)
    table = networkx.to_pandas_edgelist(graph)
    table["note"] = [rng.choice([*PHRASES, "two\nlines", ""]) for _ in range(len(table))]
    return table[rng.sample(list(table), 4)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("stems", [None, PHRASES])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"index": False, "sep": "\t"},
        {"index": False, "sep": ";", "decimal": ",", "encoding": "utf-8-sig"},
        {"quoting": 1, "lineterminator": "\r\n", "encoding": "utf-16"},
        {"index": False, "sep": " ", "quoting": 2},
        {"index": False, "sep": "|", "compression": "xz"},
        {"index": False, "compression": "tar"},
    ],
)
def test_pandas_text(read, tmp_path, options, stems, seed):
    graph = random_graph(seed, stems)
    table_of(graph, seed).to_csv(tmp_path / "graph", **options)
    assert read(tmp_path / "graph") == edges_of(graph)


@pytest.mark.parametrize("stems", [None, PHRASES])
@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "zstd", "lz4", "brotli"])
def test_parquet_codecs(read, tmp_path, codec, stems):
    graph = random_graph(1, stems)
    table = table_of(graph, 1).sample(frac=1, random_state=1)
    version = "2.0" if stems else "1.0"
    path = tmp_path / "graph"
    table.to_parquet(path, compression=codec, row_group_size=7, data_page_version=version)
    assert read(path) == edges_of(graph)


ID_TYPES = [
    *(pyarrow.type_for_alias(name) for name in ["int8", "uint16", "int32", "uint64", "double"]),
    *(pyarrow.type_for_alias(name) for name in ["string", "large_string", "string_view"]),
    pyarrow.decimal128(38, 0),
    pyarrow.dictionary(pyarrow.int8(), pyarrow.string()),
]


def write_stream(table, path):
    with pyarrow.ipc.new_stream(path, table.schema) as stream:
        stream.write_table(table, max_chunksize=9)


TABLE_WRITERS = {
    "parquet": pyarrow.parquet.write_table,
    "feather": pyarrow.feather.write_feather,
    "zstd": lambda table, path: pyarrow.feather.write_feather(table, path, "zstd", chunksize=9),
    "stream": write_stream,
}


@pytest.mark.parametrize("writer", TABLE_WRITERS)
@pytest.mark.parametrize("id_type", ID_TYPES, ids=str)
def test_types_of_columns(read, tmp_path, id_type, writer):
    graph = random_graph(2)
    sources, targets, weights = zip(*graph.edges(data="weight"), strict=True)
    columns = {
        "tags": [["x"]] * len(sources),
        "src": pyarrow.array(map(str, sources)).cast(id_type),
        "dst": pyarrow.array(map(str, targets)).cast(id_type),
        "weight": pyarrow.array([Decimal(float(w)) for w in weights], pyarrow.decimal128(9, 2)),
    }
    TABLE_WRITERS[writer](pyarrow.table(columns), tmp_path / "graph")
    assert read(tmp_path / "graph") == edges_of(graph)


@pytest.mark.parametrize("writer", ["parquet", "feather"])
@pytest.mark.parametrize("names", [["who", "whom"], [None, None]])
def test_ids_in_an_index_of_pandas(read, tmp_path, names, writer):
    graph = random_graph(0, WORDS)
    table = networkx.to_pandas_edgelist(graph).astype({"weight": "float16"})
    table = table.set_index(["source", "target"]).rename_axis(names)
    TABLE_WRITERS[writer](pyarrow.Table.from_pandas(table), tmp_path / "graph")
    assert read(tmp_path / "graph") == edges_of(graph)


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather", "to_csv"])
@pytest.mark.parametrize("stems", [None, WORDS])
def test_a_partition_in_an_index_of_pandas(nearkin, tmp_path, stems, writer):
    graph, path = random_graph(0, stems), tmp_path / "graph"
    networkx.write_edgelist(graph, path, data=False)
    labels = pandas.Series({node: place // 5 for place, node in enumerate(graph)}, name="found")
    getattr(labels.sample(frac=1, random_state=0).to_frame(), writer)(tmp_path / "found")
    groups = [set(group.index) for _, group in labels.groupby(labels)]
    found = json.loads(nearkin("evaluate", path, tmp_path / "found", "--json"))
    assert found["modularity"] == pytest.approx(networkx.community.modularity(graph, groups, None))


@pytest.mark.parametrize("writer", TABLE_WRITERS)
def test_uuids(read, tmp_path, writer):
    graph = networkx.relabel_nodes(random_graph(0), lambda node: uuid.UUID(int=node << 70))
    table = networkx.to_pandas_edgelist(graph)
    columns = {
        end: pyarrow.array([node.bytes for node in table[end]], pyarrow.uuid())
        for end in ["source", "target"]
    }
    TABLE_WRITERS[writer](pyarrow.table({**columns, "w": table["weight"]}), tmp_path / "graph")
    assert read(tmp_path / "graph") == edges_of(graph)


def test_a_partitioned_data_set(read, tmp_path):
    graph = random_graph(0, PHRASES)
    table = networkx.to_pandas_edgelist(graph)
    table["year"] = 2000 + table.index % 3
    table.to_parquet(tmp_path / "graph", partition_cols=["year"])
    assert read(tmp_path / "graph") == edges_of(graph)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_scipy(read, tmp_path, layout, seed):
    graph = random_graph(seed)
    matrix = networkx.to_scipy_sparse_array(graph, sorted(graph), [float, "f4", float][seed])
    matrix = scipy.sparse.triu(matrix) if seed == 2 else matrix
    scipy.sparse.save_npz(tmp_path / "graph.npz", matrix.asformat(layout), compressed=seed > 0)
    assert read(tmp_path / "graph.npz") == edges_of(graph)


@pytest.mark.parametrize("dense", [False, True])
def test_matrix_market(read, tmp_path, dense):
    graph = random_graph(0)
    matrix = networkx.to_scipy_sparse_array(graph, sorted(graph), float)
    scipy.io.mmwrite(
        tmp_path / "g.mtx", matrix.toarray() if dense else matrix, symmetry="symmetric"
    )
    assert read(tmp_path / "g.mtx") == edges_of(graph, shift=1)


@pytest.mark.parametrize("stems", [None, WORDS])
def test_others_read_our_binary_outputs(nearkin, tmp_path, stems):
    graph, path = random_graph(1, stems), tmp_path / "graph"
    networkx.write_weighted_edgelist(graph, path)
    found, npz = tmp_path / "found.parquet", tmp_path / "graph.npz"
    nearkin("detect", path, "--weighted", "-o", found)
    partition = pandas.read_parquet(found)
    assert list(partition) == ["node", "community"]
    lines = nearkin("detect", path, "--weighted").splitlines()
    assert [f"{node}\t{community}" for node, community in partition.to_numpy()] == lines

    nearkin("export", path, "--weighted", "--format", "npz", "--partition", found, "-o", npz)
    arrays = numpy.load(npz)
    assert list(arrays["ids"]) == list(partition["node"])
    assert list(arrays["community"]) == list(partition["community"])
    expected = networkx.to_scipy_sparse_array(graph, arrays["ids"].tolist())
    assert (scipy.sparse.load_npz(npz) != expected).nnz == 0
