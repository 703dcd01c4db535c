"""`track` gives the table of the command, for partitions in any form."""

import json
import subprocess

import nearkin
import numpy as np
import pandas as pd
import pytest

OLD = {node: "abcde"[node // 8] for node in range(40)}
NEW = {node: [7, 7, 1 + node % 2, 3, 4, 5][node // 8] for node in range(48) if node // 8 != 3}


def test_it_equals_the_command(tmp_path, executable):
    paths = [tmp_path / name for name in ("old.tsv", "new.tsv", "changes.csv")]
    for labels, path in zip((OLD, NEW), paths, strict=False):
        path.write_text("".join(f"{node}\t{label}\n" for node, label in labels.items()))
    command = [executable, "track", "-q", *paths[:2], "-o", paths[2], "--summary", "-"]
    summary = json.loads(subprocess.check_output(command))
    expected = pd.read_csv(paths[2], dtype={"new": "Int64"})
    assert set(expected["event"]) == {"continued", "merged", "split", "born", "gone"}
    table = pd.DataFrame({"cluster": NEW.values(), "id": map(str, NEW)})
    for old, new in [
        (OLD, NEW),
        paths[:2],
        (np.array(list(OLD.values())), pd.Series(NEW)),
        (pd.Series(OLD.values()), table),
        (OLD | {99: None}, table.set_index("id")),
    ]:
        found = nearkin.track(old, new)
        pd.testing.assert_frame_equal(found.to_pandas(), expected, check_dtype=False)
        assert (found.ami, found.removed_nodes) == (summary["ami"], summary["removed_nodes"])


def test_results_of_detect_and_their_tables(edges):
    for options in ({}, {"bipartite": True}):
        found = nearkin.detect(edges, **options)
        for other in (found.to_pandas(), found.communities()):
            tracking = nearkin.track(found, other)
            assert (tracking.ari, set(tracking.changes["jaccard"])) == (1, {1})


@pytest.mark.parametrize(
    ("new", "cause"),
    [({"z": 1}, "no node in common"), ([{0, 1}, {1, 2}], "`new` puts node 1 in two"), (7, "type")],
)
def test_refusals(new, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        nearkin.track(OLD, new)
