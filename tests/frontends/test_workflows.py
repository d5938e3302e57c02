"""The scripts of the example workflows, run as GitHub runs them, with a stand-in for `gh`."""

import datetime as dt
import os
import shutil
import subprocess

import pytest
import yaml
from hubs import ROOT, as_csv, days, release, rows_of, task
from mocks import EpidataV5, Repository, Socrata


def run_steps(workflow, folder, **environment):
    (job,) = yaml.safe_load((ROOT / "examples/workflows" / workflow).read_text())["jobs"].values()
    for script in (step["run"] for step in job["steps"] if "run" in step):
        subprocess.run(["shellcheck", "--shell=bash", "-"], input=script, text=True, check=True)
        done = subprocess.run(
            ["bash", "-e", "-c", script],
            cwd=folder,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        if done.returncode != 0:
            break
    return done


def test_a_pull_request_with_a_fault_is_annotated(hub):
    hub.add(release())
    assert run_steps("validate-target-data.yml", hub.path).returncode == 0
    hub.write(
        "target-data/time-series.csv",
        hub.read("target-data/time-series.csv").replace(",25,", ",52,"),
    )
    done = run_steps("validate-target-data.yml", hub.path)
    assert done.returncode == 1 and "::error file=target-data/time-series.csv,line=" in done.stdout


@pytest.mark.parametrize("kind", ["file", "pattern", "url", "socrata", "git", "epidata"])
def test_the_weekly_update_opens_a_pull_request_with_the_summary(make_hub, serve, tmp_path, kind):
    weeks = days(str(dt.date.today() - dt.timedelta(days=12)), 2)
    released = str(dt.date.today() - dt.timedelta(days=2))
    hub = make_hub(task("cases", target_end_date=weeks))
    body = as_csv([[week, "01", "cases", 5] for week in weeks])
    reports = [("flu", released, "state", "01", "source", week, 5) for week in weeks]
    address = {
        "file": f"file: raw/{released}.csv",
        "pattern": "file: raw/*.csv",
        "url": f"url: '{serve(lambda request: request.reply(body.encode()))}'",
        "socrata": f"socrata: {{domain: '{serve(Socrata(rows_of(body)))}', dataset: abcd-1234}}",
        "git": f"git: {{repository: ., path: raw/{released}.csv}}",
        "epidata": "epidata: {version: 5, source: nhsn, signal: flu, geo_type: state, "
        f"endpoint: '{serve(EpidataV5(reports))}'}}",
    }[kind]
    hub.define(f"sources: {{cases: {{{address}}}}}\nexports: {{all: {{path: archive/all.csv}}}}")
    (hub.path / "raw").mkdir()
    Repository(hub.path).commit(body, f"{released}T12:00:00Z", f"raw/{released}.csv")
    gh = tmp_path / "bin/gh"
    gh.parent.mkdir()
    gh.write_text('#!/bin/sh\necho "$@" >> "$RUNNER_TEMP/gh.log"\n')
    gh.chmod(0o755)

    def git(*arguments):
        return subprocess.run(
            ["git", *arguments], cwd=hub.path, check=True, capture_output=True, text=True
        ).stdout

    git("init", "--bare", tmp_path / "origin")
    git("remote", "add", "origin", tmp_path / "origin")
    for _ in range(2):
        done = run_steps(
            "update-target-data.yml",
            hub.path,
            RUNNER_TEMP=str(tmp_path),
            CHARTS="https://example.org/charts",
            PATH=f"{gh.parent}:{os.environ['PATH']}",
        )
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "gh.log").read_text().count("pr create") == 1
    assert "refs/heads/target-data/" in git("ls-remote", "origin")
    assert git("diff", "--name-only", "main").split() == [
        "archive/all.csv",
        "target-data/deliveries.jsonl",
        "target-data/oracle-output.csv",
        "target-data/time-series.csv",
    ]
    assert '"target":"cases"' in (tmp_path / "release.html").read_text()
    assert "| cases |" in (tmp_path / "summary.md").read_text()


def test_the_dashboards_data_reach_their_branches(demo, tmp_path):
    def git(*arguments):
        done = subprocess.run(["git", *arguments], cwd=origin, check=True, capture_output=True)
        return done.stdout.decode().splitlines()

    origin = shutil.copytree(demo / "dashboard", tmp_path / "origin")
    Repository(origin).commit("A dashboard", "2025-01-01T12:00:00Z", "README.md")
    git("add", "--all")
    git(
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "--allow-empty",
        "-mc",
    )
    for run in range(3):
        git("clone", "--depth=1", origin.as_uri(), checkout := tmp_path / f"run{run}")
        hub = shutil.copytree(demo, checkout / "hub")
        if run == 0:
            shutil.rmtree(hub / "model-output/demo-growth")
        done = run_steps(
            "publish-dashboard-data.yml", checkout, GITHUB_STEP_SUMMARY=str(tmp_path / "summary")
        )
        assert done.returncode == 0, done.stderr
    for branch, files in [
        ("predevals/data", ["predevals-options.json", "scores"]),
        ("ptc/data", ["forecasts", "predtimechart-options.json", "targets"]),
    ]:
        assert git("ls-tree", "--name-only", branch) == files
        assert git("rev-list", "--count", branch) == ["2"]
