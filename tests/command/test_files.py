"""Files whose fault or form is not plain to see: stray quotes, LFS pointers, unnamed columns."""

import pytest
from hubs import HEADER, as_csv, days


@pytest.mark.parametrize("count", [20, 1500])
@pytest.mark.parametrize("stray", ['5" of snow', '5"', 'a""b"'])
def test_a_stray_quote_reads_the_same_at_any_size(hub, count, stray):
    note = '"' + "x,\n" * 400 + '"'
    weeks = days("1996-04-13", count)
    rows = [[week, "US", "cases", i, note if i % 700 else stray] for i, week in enumerate(weeks)]
    hub.add(as_csv(rows, HEADER + ",note"), "2025-01-08", command="ingest")
    assert [row[3] for row in hub.known()] == list(range(count))
