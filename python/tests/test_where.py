"""`where` keeps the same rows of a table, whatever holds it."""

import operator
from datetime import date, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from typing import Any

import nearkin
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::nearkin.Notice")

ROWS = np.arange(60)
TIMES = pd.Timestamp("2014-12-20") + pd.to_timedelta(ROWS * 13, "h")
TABLE = pd.DataFrame(
    {
        "source": ROWS,
        "target": ROWS + 100,
        "sign": ROWS % 3 - 1,
        "share": (ROWS % 10 / 10).astype(np.float32),
        "gappy": np.where(ROWS % 4, ROWS, np.nan),
        "huge": 2**63 + ROWS.astype(np.uint64),
        "price": [Decimal(int(row)) / 4 for row in ROWS],
        "kind": pd.Categorical([("foe", "friend", None)[row % 3] for row in ROWS]),
        "seen": ROWS % 2 == 0,
        "time": TIMES,
        "zoned": TIMES.tz_localize("UTC").tz_convert(timezone(timedelta(hours=9))),
        "day": TIMES.date,
        "unix": (TIMES - pd.Timestamp(0)) // pd.Timedelta("1ms"),
    }
)
CASES = {
    "sign<0": TABLE.sign < 0,
    "3 != 0": TABLE.sign != 0,
    "share>=0.7": ROWS % 10 >= 7,
    "gappy!=5": TABLE.gappy.notna() & (ROWS != 5),
    "gappy=''": TABLE.gappy.isna(),
    f"huge>{2**63 + 7}": ROWS > 7,
    "price<=2.25": ROWS <= 9,
    "kind!=foe": TABLE.kind == "friend",
    "seen=true": TABLE.seen,
    "day=2015-01-01": TABLE.day == date(2015, 1, 1),
} | {
    f"{column}{sign}{value}": test(TIMES, pd.Timestamp(bound))
    for column in ("time", "zoned", "unix")
    for sign, value, test, bound in [
        ("<=", "2014-12-31", operator.lt, "2015-01-01"),
        (">", "2014-12-21T03:00+01:00", operator.gt, "2014-12-21 02:00"),
    ]
}


def forms(folder: Path) -> dict[str, Any]:
    arrow = pa.Table.from_pandas(TABLE)
    files = {name: folder / name for name in ("a.csv", "a.parquet", "old.parquet", "a.feather")}
    TABLE.to_csv(files["a.csv"], index=False)
    pyarrow.parquet.write_table(arrow, files["a.parquet"])
    pyarrow.parquet.write_table(arrow, files["old.parquet"], use_deprecated_int96_timestamps=True)
    pyarrow.feather.write_feather(arrow, files["a.feather"])
    polars = pl.from_pandas(TABLE.assign(zoned=TABLE.zoned.dt.tz_convert("Asia/Tokyo")))
    tables = {"pandas": TABLE, "sliced": TABLE[::-1], "arrow": arrow, "polars": polars}
    return tables | {"arrow in pandas": arrow.to_pandas(types_mapper=pd.ArrowDtype)} | files


def test_every_form_keeps_the_same_rows(tmp_path: Path) -> None:
    for name, form in forms(tmp_path).items():
        for condition, passes in CASES.items():
            nodes = nearkin.Graph(form, where=condition).nodes
            assert nodes[nodes < 100].tolist() == ROWS[passes].tolist(), (name, condition)


def test_conditions_combine_and_weights_follow_their_rows() -> None:
    with pytest.warns(nearkin.Notice, match="`where` keeps 2 of 60 rows"):
        graph = nearkin.Graph(TABLE, where=["sign>0", "source<6"], weights=ROWS + 0.5)
    assert [graph.adjacent(node) for node in (2, 5)] == [{102: 2.5}, {105: 5.5}]
    assert graph.edge_count == 2


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("sing>0", "no column 'sing'; the columns are 1 'source', 2 'target', 3 'sign'"),
        ("sign=plus", "holds numbers like '-?1', '0', '-?1'"),
        ("time>2015", "holds dates"),
        ("kind=Friend", "no row passes `where`; the column 'kind' holds text like"),
        ("sign", "must be followed by one of"),
    ],
)
def test_a_mistake_is_told_alike_in_every_form(tmp_path: Path, condition: str, cause: str) -> None:
    for form in forms(tmp_path).values():
        with pytest.raises(ValueError, match=cause):
            nearkin.Graph(form, where=condition)


def test_only_tables_have_rows_to_pick() -> None:
    with pytest.raises(TypeError, match="`where` does not apply to edges in memory"):
        nearkin.Graph([(0, 1)], where="1>0")
    with pytest.raises(TypeError, match="takes a condition like"):
        nearkin.Graph(TABLE, where=TABLE.sign > 0)
