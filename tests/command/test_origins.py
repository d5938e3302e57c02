"""Where sources live: standard input, the web, git and the Epidata API. Servers are on loopback."""

import json
import os
import subprocess
import time
from urllib.parse import parse_qsl, urlsplit

import pytest
from hubs import WEEKS, as_csv, pick, release, task

BODY = as_csv(release()).encode()


def test_standard_input(hub):
    hub.run("update", "--as-of=2024-12-25", "--from", "-", input=BODY.decode())
    assert hub.known() == sorted(release())


def test_every_source_with_an_address_is_read_without_from(make_hub, serve):
    address = serve(lambda request: request.reply(BODY))
    hub = make_hub(
        task("cases"),
        task("deaths"),
        definitions=f"sources:\n  a: {{url: '{address}/cases.csv'}}\n  b: {{file: deaths.csv}}",
    )
    hub.write("deaths.csv", as_csv(release(target="deaths")))
    hub.run("update", "--as-of=2024-12-25")
    assert hub.known() == sorted(release() + release(target="deaths"))


def test_a_download_follows_redirects_and_is_retried(hub, serve):
    replies = iter([(b"", 503), (b"", 302, {"Location": "/moved"}), (BODY,)])
    address = serve(lambda request: request.reply(*next(replies)))
    hub.run("update", "--as-of=filename", "--from", f"{address}/2024-12-25.csv")
    assert hub.known("--as-of=2024-12-25") == sorted(release())


@pytest.mark.parametrize(
    ("reply", "attempts", "said"),
    [
        ((b"", 404), 1, "404"),
        ((BODY[:90], 200, {"Content-Length": len(BODY)}), 4, "cut short"),
        ((b"", 429, {"Retry-After": 3000}), 1, "wait 3000 seconds"),
    ],
)
def test_a_failed_download_is_an_error_that_shows_no_secret(hub, serve, reply, attempts, said):
    seen = []
    address = serve(lambda request: (seen.append(request.path), request.reply(*reply))).replace(
        "//", "//me:secret@"
    )
    message = hub.fails(
        "update", "--as-of=2024-12-25", "--from", f"{address}/x.csv?token=secret", status=3
    )
    assert said in message and "secret" not in message
    assert len(seen) == attempts


def test_a_silent_server_times_out(hub, serve):
    stalls = iter([5])
    address = serve(
        lambda request: time.sleep(pause) if (pause := next(stalls, 0)) else request.reply(BODY)
    )
    hub.run(
        "update",
        "--as-of=2024-12-25",
        "--from",
        address,
        env=os.environ | {"HUBTARGET_HTTP_TIMEOUT": "1"},
    )
    assert hub.known() == sorted(release())


@pytest.fixture
def repository(tmp_path):
    """Two commits on one day, a rename, a side branch that is merged later, and a deletion."""
    folder = tmp_path / "source; $(x)"

    def git(*arguments, when="2024-12-01T00:00:00Z"):
        subprocess.run(
            [
                "git",
                "-C",
                folder,
                "-c",
                "user.name=test",
                "-c",
                "user.email=test@example.invalid",
                *arguments,
            ],
            check=True,
            capture_output=True,
            env=os.environ | {"GIT_COMMITTER_DATE": when},
        )

    def commit(name, rows, when):
        (folder / name).write_text(as_csv(rows))
        git("add", "-A")
        git("commit", "-m", "data", when=when)

    folder.mkdir()
    git("init", "-b", "main")
    commit("old.csv", release(2, add=9), "2024-12-11T09:00:00Z")
    commit("old.csv", release(2), "2024-12-11T17:00:00Z")
    git("mv", "old.csv", "the data.csv")
    git("commit", "-m", "rename", when="2024-12-12T12:00:00Z")
    git("switch", "-c", "side")
    commit("the data.csv", release(3), "2024-12-15T12:00:00Z")
    git("switch", "main")
    git("merge", "--no-ff", "side", "-m", "merge", when="2024-12-17T23:30:00-05:00")
    git("rm", "the data.csv")
    git("commit", "-m", "delete", when="2024-12-20T12:00:00Z")
    return folder


@pytest.mark.parametrize("remote", [False, True])
def test_each_days_last_commit_is_a_version(hub, repository, remote):
    hub.run(
        "update",
        "--from",
        repository.as_uri() if remote else repository,
        "--git-path",
        "the data.csv",
    )
    assert pick(hub.table("versions"), "as_of", "rows") == [
        ("2024-12-11", "6"),
        ("2024-12-12", "6"),
        ("2024-12-18", "9"),
    ]
    assert hub.known("--as-of=2024-12-11") == sorted(release(2))


def test_a_declared_repository(make_hub, repository):
    hub = make_hub(
        definitions="sources: {s: {git: {repository: upstream, path: the data.csv, branch: side, since: 2024-12-12}}}"
    )
    repository.rename(hub.path / "upstream")
    hub.run("update")
    assert pick(hub.table("versions"), "as_of") == ["2024-12-12", "2024-12-15"]


def test_a_shallow_clone_and_a_wrong_path_are_refused(hub, repository, tmp_path):
    subprocess.run(
        ["git", "clone", "-q", "--depth=2", repository.as_uri(), tmp_path / "shallow"], check=True
    )
    assert "shallow" in hub.fails(
        "update", "--from", tmp_path / "shallow", "--git-path=the data.csv", status=3
    )
    assert "no commit has the file" in hub.fails(
        "update", "--from", repository, "--git-path=--output=x"
    )


class Epidata:
    """A mock of the covidcast endpoint, with its result codes and its limits on anonymous use."""

    ROWS = (
        ("01", 202448, 202449, 5),
        ("25", 202448, 202449, 50),
        ("01", 202448, 202450, 6),
        ("01", 202449, 202450, 7),
        ("25", 202449, 202451, None),
    )

    def __init__(self, most_rows=100):
        self.most_rows, self.keys = most_rows, set()

    def __call__(self, request):
        query = dict(parse_qsl(urlsplit(request.path).query))
        self.keys.add(request.headers["Authorization"])
        multiples = sum("*" in value or "-" in value for value in query.values())
        if request.headers["Authorization"] is None and multiples > 2:
            return request.reply(b"too many multiples", 401)
        assert (query["data_source"], query["signal"], query["time_type"], query["geo_type"]) == (
            "nhsn",
            "flu",
            "week",
            "state",
        )

        def within(value, name):
            ends = query[name].split("-")
            return int(ends[0]) <= value <= int(ends[-1])

        rows = [row for row in self.ROWS if within(row[1], "time_values")]
        if "as_of" in query:
            rows = list({row[:2]: row for row in rows if row[2] <= int(query["as_of"])}.values())
        else:
            rows = [row for row in rows if within(row[2], "issues")]
        result = 2 if len(rows) > self.most_rows else 1 if rows else -2
        items = [
            dict(zip(["geo_value", "time_value", "issue", "value"], row, strict=True))
            for row in rows[: self.most_rows]
        ]
        request.reply(json.dumps({"epidata": items, "result": result, "message": ""}).encode())


@pytest.fixture
def covidcast(make_hub, serve):
    return lambda answer: make_hub(
        definitions=f"""
sources:
  api:
    epidata: {{source: nhsn, signal: flu, geo_type: state, time_type: week, start: 2024-11-24,
              issues: {{to: 2024-12-28}}, endpoint: '{serve(answer)}'}}
"""
    )


@pytest.mark.parametrize(("key", "most_rows"), [("", 100), ("k3y", 100), ("k3y", 2)])
def test_epidata_issues_become_full_versions(covidcast, key, most_rows):
    server = Epidata(most_rows)
    hub = covidcast(server)
    hub.run("update", env=os.environ | {"DELPHI_EPIDATA_KEY": key})
    assert pick(hub.table("versions"), "as_of", "rows", "revised") == [
        ("2024-12-07", "2", "0"),
        ("2024-12-14", "3", "1"),
        ("2024-12-21", "4", "0"),
    ]
    assert hub.known() == [
        [WEEKS[0], "01", "cases", 6],
        [WEEKS[0], "25", "cases", 50],
        [WEEKS[1], "01", "cases", 7],
        [WEEKS[1], "25", "cases", None],
    ]
    assert server.keys == {f"Bearer {key}" if key else None}


def test_epidata_as_of_a_past_day_uses_no_later_issue(covidcast):
    hub = covidcast(Epidata())
    hub.run("update", "--as-of=2024-12-11")
    assert [row[3] for row in hub.known()] == [5, 50]


@pytest.mark.parametrize(
    ("reply", "status", "said"),
    [
        ((b'{"result": -2, "message": "no results"}',), 1, "no results"),
        ((b'{"result": -1, "message": "bad key k3y"}',), 3, "bad key ***"),
        ((b'{"result": 2, "epidata": []}',), 3, "truncates"),
        ((b'{"epidata": [{"geo_value": "01"',), 3, "cut short"),
        ((b"", 401), 3, "DELPHI_EPIDATA_KEY"),
        ((b"", 429, {"Retry-After": 3600}), 3, "DELPHI_EPIDATA_KEY"),
    ],
)
def test_epidata_failures_never_show_the_key(covidcast, reply, status, said):
    message = covidcast(lambda request: request.reply(*reply)).fails(
        "update",
        "--as-of=2024-12-14",
        status=status,
        env=os.environ | {"DELPHI_EPIDATA_KEY": "k3y"},
    )
    assert said in message and "k3y" not in message


def test_https_needs_a_trusted_certificate(hub, serve, certificate, monkeypatch):
    address = serve(lambda request: request.reply(as_csv(release()).encode()), certificate)
    assert "certificate" in hub.fails("update", "--as-of=2024-12-25", "--from", address, status=3)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    hub.run("update", "--as-of=2024-12-25", "--from", address)
    assert hub.known() == sorted(release())
