"""What the manual and `--help` show works, and the references are complete."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from hubs import COMMANDS, ROOT, WEEKS, run, task

PAGES = {path.name: path for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}


def blocks(page, language):
    fenced = re.findall(
        rf"(<!-- not run.*\n)?```{language}\n((?s:.*?))```", PAGES[page].read_text()
    )
    return [code for not_run, code in fenced if not not_run]


@pytest.fixture
def in_demo(demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "hub")

    def call(*command):
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"R_LIBS": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr

    return call


@pytest.mark.parametrize(
    ("page", "language"),
    [
        (page, language)
        for page in sorted(PAGES)
        for language in ("sh", "python", "r")
        if blocks(page, language)
    ],
)
def test_the_code_of_a_page_runs(in_demo, page, language):
    if language == "r":
        in_demo("R", "CMD", "INSTALL", ROOT / "r")
    runner = {"sh": ["bash", "-exc"], "python": [sys.executable, "-c"], "r": ["Rscript", "-e"]}
    in_demo(*runner[language], "\n".join(blocks(page, language)).replace("\n\n", "\n"))


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_runs_and_flags_that_are_documented(in_demo, command):
    text = run(command, "--help").stdout
    in_demo("bash", "-ec", text.split("Example:")[1])
    flags = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", text, re.M)) - {"--help"}
    assert "--threads" in flags and flags <= set(
        re.findall(r"--[\w-]+", PAGES["commands.md"].read_text())
    )


@pytest.mark.parametrize(
    "text",
    [
        text
        for page in ("definitions", "shaping", "sources", "matching")
        for text in blocks(f"{page}.md", "yaml")
    ],
    ids=lambda text: text[:40],
)
def test_a_definition_of_the_reference_loads(make_hub, text):
    ids = {"origin_date": WEEKS[:1], "scenario_id": ["A"], "age_group": ["0-130"], "clade": ["X"]}
    observed = [task(name, **ids) for name in ("weekly count", "weekly deaths", "weekly share")]
    derived = [
        task(
            name,
            {"pmf": list(entry.get("categories", [0, 10, 20]))},
            "compositional" if "counts_by" in entry else "continuous",
            **ids,
        )
        for name, entry in yaml.safe_load(text).get("targets", {}).items()
    ]
    hub = make_hub(*observed, *derived, definitions=text)
    shutil.copytree(ROOT / "examples/demo/hub/auxiliary-data", hub.path / "auxiliary-data")
    assert "## weekly count" in hub.run("explain").stdout


def test_every_check_is_listed(demo):
    names = {
        check["name"]
        for check in json.loads(run("validate", demo, "--format=json").stdout)["checks"]
    }
    assert names - {"below_population"} == set(
        re.findall(r"^\| `(\w+)` \|", PAGES["checks.md"].read_text(), re.M)
    )


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                heading.lower().replace(",", "").replace(" ", "-") for heading in headings
            ]
