"""A file's history in git as the versions of a source."""

import subprocess

import pytest
from hubs import WEEKS, pick, release, task
from mocks import Repository, in_zone


@pytest.fixture
def repository(tmp_path):
    """Two commits on one day, a rename, a side branch that is merged later, and a deletion."""
    made = Repository(tmp_path / "source; $(x)")
    made.commit(release(2, add=9), "2024-12-11T09:00:00Z", "old.csv")
    made.commit(release(2), "2024-12-11T17:00:00Z", "old.csv")
    made.move("old.csv", "the data.csv", "2024-12-12T12:00:00Z")
    made.git("switch", "-c", "side")
    made.commit(release(3), "2024-12-15T12:00:00Z", "the data.csv")
    made.git("switch", "main")
    made.git("merge", "--no-ff", "side", "-m", "merge", when="2024-12-17T23:30:00-05:00")
    made.git("rm", "the data.csv")
    made.git("commit", "-m", "delete", when="2024-12-20T12:00:00Z")
    return made.folder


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


@pytest.fixture
def upstream(hub):
    hub.define("sources: {s: {git: {repository: upstream, path: data.csv}}}")
    return Repository(hub.path / "upstream")


@pytest.fixture(params=["logged", "adopted"])
def stored(request):
    """Marks the point up to which the hub may have been written without a log."""
    return lambda hub: hub.forget() if request.param == "adopted" else hub


def first_values(hub):
    """For each version, its first value: 10, plus what the test added to tell releases apart."""
    rows = hub.table("get", "--all-versions", "--where=location=01", "--end=2024-11-30")
    return {day[5:]: int(value) - 10 for day, value in pick(rows, "as_of", "observation")}


@pytest.mark.parametrize("comes_back", ["anew", "by rename"])
def test_a_file_that_comes_back_keeps_its_history(hub, upstream, comes_back):
    upstream.commit(release(2, add=1), "2024-12-11T12:00:00Z")
    upstream.commit(release(2, add=2), "2024-12-12T12:00:00Z")
    upstream.move("data.csv", "archive.csv", "2024-12-12T13:00:00Z")
    if comes_back == "by rename":
        upstream.move("archive.csv", "data.csv", "2024-12-18T11:00:00Z")
    upstream.commit(release(3, add=3), "2024-12-18T12:00:00Z")
    hub.run("update")
    assert first_values(hub) == {"12-11": 1, "12-12": 2, "12-18": 3}


def test_a_later_commit_of_a_stored_day_replaces_it_with_a_warning(hub, upstream, stored):
    upstream.commit(release(2, add=1), "2024-12-11T12:00:00Z")
    hub.run("update")
    stored(hub)
    upstream.commit(release(2, add=2), "2024-12-11T20:00:00Z")
    upstream.commit(release(3, add=3), "2024-12-18T12:00:00Z")
    assert "replaces the version that was stored from" in hub.run("update").stderr
    assert first_values(hub) == {"12-11": 2, "12-18": 3}
    assert "warning" not in hub.run("update", "--as-of=today").stderr


def test_a_stored_day_that_no_commit_explains_is_not_replaced(hub, upstream):
    upstream.commit(release(2, add=1), "2024-12-11T12:00:00Z")
    upstream.commit(release(2, add=2), "2024-12-11T20:00:00Z")
    hub.add(release(2, add=7), "2024-12-11")
    assert "--replace" in hub.fails("update")


@pytest.mark.parametrize(
    ("zone", "own_days", "utc_days"),
    [
        ("US/Eastern", {"12-11": 2, "12-18": 3}, {"12-11": 1, "12-12": 2, "12-18": 3}),
        ("Asia/Tokyo", {"12-11": 1, "12-12": 2, "12-19": 3}, {"12-11": 1, "12-12": 2, "12-18": 3}),
    ],
)
@pytest.mark.parametrize("was_stored_by_utc", [False, True])
def test_days_are_the_hubs_and_no_commit_is_stored_twice(
    hub, upstream, zone, own_days, utc_days, was_stored_by_utc, stored
):
    upstream.commit(release(2, add=1), "2024-12-11T12:00:00Z")
    upstream.commit(release(2, add=2), "2024-12-12T00:30:00Z")
    upstream.commit(release(3, add=3), "2024-12-18T23:30:00Z")
    if was_stored_by_utc:
        hub.run("update")
        stored(hub)
    upstream.commit(release(4, add=4), "2024-12-25T12:00:00Z")
    assert "warning" not in in_zone(hub, zone).run("update").stderr
    assert first_values(hub) == (utc_days if was_stored_by_utc else own_days) | {"12-25": 4}


def test_an_earlier_commit_does_not_displace_one_that_is_stored_by_utc(hub, upstream, stored):
    upstream.commit(release(2, add=1), "2024-12-11T12:00:00Z")
    upstream.commit(release(2, add=2), "2024-12-11T23:30:00Z")
    hub.run("update")
    in_zone(stored(hub), "Asia/Tokyo").run("update")
    assert first_values(hub) == {"12-11": 2}


def test_a_commit_moves_to_its_own_day_when_a_later_one_needs_its_day_in_utc(hub, upstream, stored):
    upstream.commit(release(2, add=1), "2024-12-12T00:30:00Z")
    hub.run("update")
    upstream.commit(release(2, add=2), "2024-12-12T15:00:00Z")
    in_zone(stored(hub)).run("update")
    assert first_values(hub) == {"12-11": 1, "12-12": 2}


def test_other_values_under_a_commits_day_in_utc_get_a_warning_unless_they_are_logged(
    hub, upstream
):
    upstream.commit(release(2, add=1), "2024-12-12T00:30:00Z")
    hub.add(release(2, add=7), "2024-12-12")
    assert "warning" not in in_zone(hub).run("update", "--dry-run").stderr
    assert "its day in UTC, 2024-12-12" in hub.forget().run("update").stderr


def test_an_lfs_pointer_in_a_commit_is_named(hub, upstream):
    upstream.commit("version https://git-lfs.github.com/spec/v1\n", "2024-12-11T12:00:00Z")
    assert "Git LFS pointer" in hub.fails("update")


def test_a_later_commit_of_the_evening_replaces_one_that_is_stored_by_utc(hub, upstream, stored):
    upstream.commit(release(2, add=1), "2024-12-12T01:00:00Z")
    hub.run("update")
    upstream.commit(release(2, add=2), "2024-12-12T02:00:00Z")
    in_zone(stored(hub)).run("update")
    assert first_values(hub) == {"12-12": 2}
    assert "warning" not in hub.run("update").stderr


@pytest.mark.parametrize("kind", ["window", "changes"])
@pytest.mark.parametrize("runs_between", [False, True])
def test_a_days_earlier_commit_stands_where_its_last_is_silent(
    hub, upstream, kind, runs_between, stored
):
    hub.define(f"sources: {{s: {{kind: {kind}, git: {{repository: upstream, path: data.csv}}}}}}")
    upstream.commit(release(2)[:2], "2024-12-11T12:00:00Z")
    upstream.commit(release(3, add=5)[:3], "2024-12-18T15:00:00Z")
    if runs_between:
        hub.run("update")
        stored(hub)
    upstream.commit(release(3, add=7)[2:3], "2024-12-18T18:00:00Z")
    hub.run("update")
    assert [row[3] for row in hub.known()] == [15, 16, 19]
    assert "Nothing was written" in hub.run("update").stderr


def test_a_revert_replaces_its_day_though_it_equals_the_day_before(hub, upstream, stored):
    upstream.commit(release(2, add=1), "2024-12-11T10:00:00Z")
    upstream.commit(release(2, add=2), "2024-12-11T16:00:00Z")
    in_zone(hub, "Asia/Tokyo").run("update")
    upstream.commit(release(2, add=1), "2024-12-11T20:00:00Z")
    stored(hub).run("update")
    assert first_values(hub) == {"12-11": 1, "12-12": 1}


def change(week, value, target="cases", location="01"):
    return [WEEKS[week], location, target, value]


@pytest.fixture
def changes(make_hub):
    """A hub with a source of changes, and a way to commit them on 2024-12-12."""
    hub = make_hub(task("cases"), task("deaths"))
    hub.define("sources: {s: {kind: changes, git: {repository: upstream, path: data.csv}}}")
    repository = Repository(hub.path / "upstream")
    repository.commit(
        [change(0, 10), change(1, 11), change(1, 21, "deaths")], "2024-12-11T12:00:00Z"
    )

    def commit(*commits, day=12):
        for hour, rows in enumerate(commits, 10):
            repository.commit(rows, f"2024-12-{day}T{hour}:00:00Z")

    return hub, commit


@pytest.mark.parametrize(
    ("commits", "values", "warning"),
    [
        ([[change(1, 22, "deaths")], [change(1, 12)]], [10, 12, 22], None),
        ([[change(1, 12)], []], [10, 12, 21], None),
        ([[change(0, 15), change(1, -5)], [change(1, 12)]], [15, 12, 21], None),
        ([[change(1, 12, location="XX")], [change(1, 12)]], [10, 12, 21], "XX"),
        ([[change(0, 15), change(1, "oops")], [change(1, 12)]], [10, 12, 21], "oops"),
    ],
)
def test_each_sound_commit_of_a_day_counts(changes, commits, values, warning):
    hub, commit = changes
    commit(*commits)
    said = hub.run("update").stderr
    assert [row[3] for row in hub.known()] == values
    assert warning in said if warning else "warn" not in said
    assert "Nothing was written" in hub.run("update", "--strict").stderr


def test_a_day_that_is_stored_from_its_last_commit_alone_blocks_nothing(changes, stored):
    hub, commit = changes
    hub.run("update")
    hub.add([change(1, 12)], "2024-12-12")
    stored(hub)
    commit([change(0, 15)], [change(1, 12)])
    commit([change(1, 13)], day=13)
    assert "replaces the version that was stored from" in hub.run("update").stderr
    assert [row[3] for row in hub.known()] == [15, 13, 21]


def test_a_commit_whose_file_is_lost_is_named_by_its_day(hub, repository):
    def git(*arguments):
        done = subprocess.run(
            ["git", "-C", repository, *arguments], check=True, capture_output=True
        )
        return done.stdout.decode().strip()

    blob = git("rev-parse", "side:the data.csv")
    (repository / ".git/objects" / blob[:2] / blob[2:]).unlink()
    said = hub.fails("update", "--from", repository, "--git-path", "the data.csv", status=3)
    assert (
        "That commit is of 2024-12-18. Fetch it, or start after it with the source's `since`."
        in said
    )
