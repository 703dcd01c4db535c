import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def edges():
    """A planted graph on the nodes 0 to 299, with each edge once and no loop."""
    random = np.random.default_rng(1)
    groups = np.arange(300) % 6
    chance = np.where(groups[:, None] == groups, 0.15, 0.02)
    return np.argwhere(np.triu(random.random((300, 300)) < chance, 1))


@pytest.fixture
def weights(edges):
    return np.random.default_rng(2).integers(1, 9, len(edges)) / 4


@pytest.fixture
def executable():
    return Path(sys.executable).with_name("nearkin")


@pytest.fixture
def command(tmp_path, executable):
    """What the installed command finds for some rows, as a dictionary of text ids and labels."""

    def detect(rows, *flags):
        path = tmp_path / "edges.tsv"
        path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
        output = subprocess.check_output([executable, "detect", "-q", path, *flags], text=True)
        return {node: int(label) for node, *_, label in map(str.split, output.splitlines())}

    return detect


def pytest_collection_modifyitems(config, items):
    """Two tests describe the peers of `requirements-older.txt`, and `check` runs them with those.
    `test_stand_ins.py` has their counterparts for the later versions."""
    from importlib.metadata import version

    from packaging.version import Version

    changed_in = {
        "test_it_has_the_arguments_of_scanpy": ("scanpy", "1.13"),
        "test_it_finds_the_best_partition_of_the_karate_club[leiden_communities]": (
            "networkx",
            "3.7",
        ),
    }
    outdated = {
        name
        for name, (peer, since) in changed_in.items()
        if Version(version(peer)) >= Version(since)
    }
    config.hook.pytest_deselected(items=[item for item in items if item.name in outdated])
    items[:] = [item for item in items if item.name not in outdated]
