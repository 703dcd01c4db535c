"""The command that redoes the papers' tables."""

import pytest

from papers import page, tables


def test_picks_that_differ_are_listed():
    theirs = page.picks_of({1: (2, 3), 4: (3,)})
    text = page.picks_table({"cn": ({2: {1}, 3: {4}}, theirs)})
    assert text.endswith("| cn | 1 of 2 | 3 → 4 (1, 4) |")


def test_an_unknown_paper_is_wrong_usage(capsys):
    with pytest.raises(SystemExit, match="2"):
        tables.main(["--only", "pan,newman"])
    assert "'newman' is not one of pan" in capsys.readouterr().err


def test_a_missing_graph_leaves_the_page_alone(tmp_path, capsys):
    (tmp_path / "papers.md").write_text("old")
    folder = str(tmp_path)
    assert tables.main(["--data", folder, "--out", folder, "--nearkin", "unused"]) == 1
    assert "neither snap/facebook_combined.txt" in capsys.readouterr().err
    assert (tmp_path / "papers.md").read_text() == "old"
