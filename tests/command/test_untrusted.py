"""Limits, and the model in SECURITY.md: a pull request is untrusted input."""

import json
import os
import resource
import zlib

import pytest
from hubs import HEADER, SANITIZED, WEEKS, as_csv, config, days, pick, release, task

SERIES = "target-data/time-series.csv"
DEFINITIONS = "hub-config/target-definitions.yml"


def capped():
    """A refusal must not need much processor time or memory."""
    resource.setrlimit(resource.RLIMIT_CPU, (100, 100) if SANITIZED else (20, 20))
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (2500 << 20, 2500 << 20))


def formula(text):
    return f"version: 1\ntargets: {{cases: {{value: '{text}'}}}}"


ALIASES = "version: 1\na0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30)
)
LETS = "".join(f"      a{i + 1}: lag(a{i}, 1) + lag(a{i}, 2)\n" for i in range(25))
PAST_A_LIMIT = {
    "config size": ("hub-config/tasks.json", lambda: " " * (33 << 20)),
    "config nesting": ("hub-config/tasks.json", lambda: "[" * 100_000),
    "definitions size": (DEFINITIONS, lambda: "#" * (2 << 20)),
    "definitions nesting": (DEFINITIONS, lambda: "[" * 100_000),
    "aliases": (DEFINITIONS, lambda: ALIASES),
    "an alias of itself": (DEFINITIONS, lambda: "version: 1\na: &a [*a]"),
    "formula depth": (DEFINITIONS, lambda: formula("(" * 4000 + "1" + ")" * 4000)),
    "formula chain": (DEFINITIONS, lambda: formula("1+" * 4000 + "1")),
    "formula length": (DEFINITIONS, lambda: formula("1" * 20_000)),
    "formula size": (
        DEFINITIONS,
        lambda: (
            "version: 1\ntargets:\n  cases:\n    value: a25\n    let:\n      a0: observation\n"
            + LETS
        ),
    ),
    "line length": (SERIES, lambda: HEADER + ",as_of\n" + "x" * (3 << 20)),
    "columns": (SERIES, lambda: ",".join(f"c{i}" for i in range(50_000))),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_past_a_limit_the_refusal_is_quick_and_clear(hub, limit):
    hub.add(release())
    name, content = PAST_A_LIMIT[limit]
    hub.write(name, content())
    said = hub.run("validate", status=1, preexec_fn=capped).stdout
    assert name in said and "limit" in said


def test_a_compression_bomb_is_refused(hub):
    member = zlib.compress(b"0" * (64 << 20), 1, wbits=31)
    assert "limit of 1024 MiB" in hub.fails(
        "ingest", "--as-of=2024-12-25", "--from", hub.source(member * 100), preexec_fn=capped
    )


def test_an_oversized_download_is_refused(hub, serve):
    address = serve(lambda request: request.reply(b"x", headers={"Content-Length": 1 << 40}))
    assert "limit of 1024 MiB" in hub.fails(
        "ingest", "--as-of=2024-12-25", "--from", address, preexec_fn=capped
    )


def test_a_grid_of_billions_validates_at_once_and_its_oracle_is_bounded(make_hub):
    many = [str(i) for i in range(3000)]
    hub = make_hub(
        task(
            "cases",
            location=["01", "25", "US", *many[100:]],
            target_end_date=days("2000-01-01", 3000),
            horizon=list(range(1000)),
            scenario=many,
            run=many,
        )
    )
    hub.add(release())
    hub.run("validate", "--strict", preexec_fn=capped)
    where = [f"--where={column}=1" for column in ("scenario", "run")]
    hub.define("same_for: run")
    assert hub.run("targets", *where, "-q", preexec_fn=capped).stdout.count("\n") == 1 + 30
    hub.configure(
        config(
            oracle={"observable_unit": ["target_end_date", "location", "target", "scenario", "run"]}
        )
    )
    assert "limit of 20,000,000 rows" in hub.fails("oracle", "--force", preexec_fn=capped)


@pytest.mark.parametrize(
    "path", ["../secret.csv", "{outside}", "link.csv", ".git/config", "folder/secret.csv"]
)
def test_a_definitions_file_cannot_read_outside_the_hub(hub, path):
    outside = hub.path.parent / "secret.csv"
    outside.write_text("token,s3cret\n")
    hub.write(".git/config", outside.read_text())
    (hub.path / "link.csv").symlink_to(outside)
    (hub.path / "folder").symlink_to(outside.parent)
    path = json.dumps(path.format(outside=outside))
    for text, command in [
        (f"tables: {{t: {{key: k, file: {path}}}}}", ["explain"]),
        (f"sources: {{s: {{file: {path}}}}}", ["update", "--as-of=today"]),
    ]:
        hub.define(text)
        said = hub.fails(*command)
        assert "outside the hub" in said and "s3cret" not in said


@pytest.mark.parametrize(
    "link",
    [SERIES, "target-data", "target-data/time-series/a=b", "hub-config/target-definitions.yml"],
)
def test_links_cannot_lead_outside_the_hub(hub, link):
    (hub.path / link).parent.mkdir(parents=True, exist_ok=True)
    (hub.path / link).symlink_to(hub.path.parent)
    assert "outside the hub" in hub.run("validate", status=1).stdout


def test_a_link_loop_and_a_pipe_are_refused(hub):
    folder = hub.write("target-data/time-series/README", "").parent
    (folder / "again").symlink_to(folder)
    assert "link repeats" in hub.run("validate", status=1).stdout
    (folder / "again").unlink()
    os.mkfifo(folder / "x.parquet")
    assert "neither a file nor a folder" in hub.run("validate", status=1).stdout


def test_reading_commands_contact_no_source_and_run_no_program(hub, serve, tmp_path):
    hub.add(release(3), "2024-12-18")
    hub.add(release())
    requests = []
    address = serve(lambda request: requests.append(request.path))
    hub.define(
        f"sources:\n  a: {{url: '{address}'}}\n  b: {{git: {{repository: '{address}', path: x}}}}"
    )
    git = tmp_path / "bin/git"
    git.parent.mkdir()
    git.write_text('#!/bin/sh\n: > "$0.ran"\n')
    git.chmod(0o755)
    env = os.environ | {"PATH": str(git.parent)}
    for command in [
        "validate",
        "get",
        "versions",
        "diff",
        "revisions",
        "targets",
        "explain",
        "oracle",
        "report",
    ]:
        hub.run(command, env=env, cwd=tmp_path)
    assert not requests and not git.with_suffix(".ran").exists()
    hub.fails("update", "--source=b", env=env)
    assert git.with_suffix(".ran").exists()


def test_a_partition_value_cannot_escape_its_folder(make_hub):
    places = ["../../../escaped", "a/b=c", "..", "100%"]
    hub = make_hub(task("cases", location=places))
    hub.add(release(locations=places), "2024-12-25", "--partition-by=location")
    assert [len(name.split("/")) for name in hub.datasets()] == [4] * 8
    assert set(pick(hub.table("get"), "location")) == set(places)


HOSTILE = "\n::error::x ##[warning]y \x1b[31m\u202e <img> [a](http://b) @team |"


def assert_inert(text):
    assert not any(mark in text for mark in ["\x1b", "\u202e", "##["])
    assert not any(line.strip().startswith("::error::") for line in text.splitlines())


def test_cell_text_stays_text(make_hub, tmp_path):
    hub = make_hub(task("cases", location=[HOSTILE[1:]]))
    cell = f'"{HOSTILE}"'
    hub.add([[WEEKS[0], cell, "cases", 1]], "2024-12-04")
    assert_inert(
        hub.add(
            [[WEEKS[0], cell, "cases", 2]], "2024-12-05", "--markdown", tmp_path / "summary.md"
        ).stderr
    )
    assert_inert(hub.run("get", "--format=table", "--columns=location").stdout)
    markdown = (tmp_path / "summary.md").read_text()
    assert_inert(markdown)
    assert (
        "&lt;img&gt; \\[a\\]" in markdown and "@team" not in markdown and "http://" not in markdown
    )

    hub.write(SERIES, as_csv([[WEEKS[0], cell, cell, cell, "2024-12-04"]], HEADER + ",as_of"))
    hub.write(f"target-data/oracle-output.{HOSTILE.replace('/', '')}.parquet", "")
    for style in ["text", "github"]:
        said = hub.run("validate", "--format", style, status=1).stdout
        assert_inert(said)
        assert "\\x1b" in said
    assert_inert(hub.fails("get"))
