"""A message names an option as its reader would write it."""

import re

import hubtarget
import pytest
from hubs import COMMANDS, HEADER, ROOT, as_csv, release, run

# Only the command has these.
PRINTING = {"spreadsheet-safe", "empty-nulls"}


@pytest.fixture
def stored(hub):
    hub.add(release(4), "2024-12-25")
    return hubtarget.Hub(hub.path)


def message_of(method, *arguments, **keywords):
    with pytest.raises(hubtarget.Error) as failure:
        method(*arguments, **keywords)
    return str(failure.value)


def test_a_guard_names_the_switch_of_each_caller(hub, stored):
    short = release(1)
    assert "give --force" in hub.refuses(short, "2025-01-01")
    assert "give force=True" in message_of(stored.update, hub.source(short), as_of="2025-01-01")


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"as_of": "soon"}, '`as_of` is "soon"'),
        (
            {"wide": True, "all_versions": True},
            "wide=True shows one version. Leave all_versions=True",
        ),
        # The user's own text is never respelled, and a whole command stays one.
        ({"where": {"--force": 1}}, '`where`: there is no column "--force"'),
        ({"dataset": "oracle-output", "lag": 7}, "`hubtarget oracle --as-of DATE -o FILE`"),
    ],
)
def test_a_usage_error_names_keywords(stored, keywords, expected):
    assert expected in message_of(stored.get, **keywords)


def test_a_flag_keeps_its_value_on_any_thread(hub):
    """Releases are read on several threads, and the fault is in the last."""
    files = [hub.write(f"r-2024-12-{day}.csv", as_csv(release(2))) for day in range(10, 29)]
    files.append(hub.write("r-2024-12-29.csv", f'{HEADER}\n2024-12-07,cases,01,"1,234"\n'))
    for _ in range(5):
        message = message_of(hubtarget.Hub(hub.path, threads=4).ingest, files, as_of="filename")
        assert 'decimal="point" or decimal="comma"' in message


def test_from_is_spelled_as_python_needs_it(stored):
    assert "`git_path` needs `from_`" in message_of(stored.ingest, git_path="a.csv")


def test_the_library_knows_which_flags_are_switches():
    """A switch that the list lacks would be spelled as if it took a value."""
    listed = (ROOT / "src/base/option_spelling.cc").read_text()
    listed = set(re.findall(r'"([a-z-]+)"', re.search(r"kSwitches\{(.*?)\}", listed, re.S)[1]))
    helps = "".join(run(command, "--help").stdout for command in COMMANDS)
    assert (
        listed == set(re.findall(r"^  --([a-z-]+)(?:\{false\})?(?:  |$)", helps, re.M)) - PRINTING
    )


def test_each_value_in_a_list_of_choices_is_quoted(hub):
    message = message_of(hubtarget.Hub(hub.path).ingest, hub.source(release()))
    assert 'with as_of=DATE, "today" or "filename", or with the' in message


def test_the_report_is_the_same_page_for_every_caller(hub, stored):
    hub.add(release(2), "2025-01-01", "--force")
    page = hub.run("report", "-o", "-").stdout
    assert "again with --replace" in page
    assert stored.report() == page
