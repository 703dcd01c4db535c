"""The graphs of the suite, and where each comes from."""

from dataclasses import dataclass

from peers.shapes import SHAPES

STAND_IN = "stand-in"


@dataclass(frozen=True)
class Benchmark:
    name: str
    #: A real graph's file in the data folder. The other graphs are generated.
    source: str | None = None
    weighted: bool = False


#: The smallest real graphs of the suite, which `--small` chooses.
SMALL = (
    Benchmark("bioplex-293t", "graphs/bioplex-293t.txt.zst", weighted=True),
    Benchmark("soc-Epinions1", "snap/soc-Epinions1.txt.gz"),
    Benchmark("blogcatalog", "known/blogcatalog.txt.zst"),
    Benchmark("email-Enron", "snap/email-Enron.txt.gz"),
    Benchmark("p2p-Gnutella31", "snap/p2p-Gnutella31.txt"),
    Benchmark("ca-AstroPh-lcc", "snap/ca-AstroPh-lcc.txt.gz"),
    Benchmark("wiki-Vote", "snap/wiki-Vote.txt"),
    Benchmark("facebook_combined", "snap/facebook_combined.txt.gz"),
)
SUITE = (
    *SMALL,
    Benchmark("com-dblp", "snap/com-dblp.ungraph.txt.gz"),
    Benchmark("ego-twitter", "snap/ego-twitter.txt.gz"),
    Benchmark("web-NotreDame", "snap/web-NotreDame.txt.gz"),
    Benchmark("cnr-2000", "snap/cnr-2000.txt.gz"),
    Benchmark("imdb-costar", "graphs/imdb-costar.txt.zst", weighted=True),
    Benchmark("ogbl-ddi", "graphs/ogbl-ddi.txt.zst"),
    Benchmark("amazon-book", "graphs/amazon-book.txt.zst"),
    Benchmark("road-moscow", "graphs/road-moscow.txt.zst"),
    *(Benchmark(name, weighted=name == "cells") for name in SHAPES),
    Benchmark(STAND_IN),
)
BY_NAME = {benchmark.name: benchmark for benchmark in SUITE}
