"""The tutorial, followed on a terminal from top to bottom, prints what the page shows."""

import contextlib
import os
import pty
import re
import subprocess
import textwrap
from pathlib import Path

from hubs import ROOT

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
README = (ROOT / "README.md").read_text()
WIDTH = 120


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", page, re.M | re.S)


def steps(transcript):
    """Each command, and the output that is shown below it."""
    before, *parts = re.split(r"^\$ (.*)\n", transcript, flags=re.M)
    assert not before
    return list(zip(parts[::2], parts[1::2], strict=True))


class Shell:
    """Runs commands on a terminal, and keeps the working directory and `$?` between them."""

    def __init__(self, home):
        self.folder = ROOT
        self.status = 0
        self.record = home / "working-directory"
        self.env = os.environ | {"HOME": str(home), "NO_COLOR": "1", "GIT_CONFIG_NOSYSTEM": "1"}
        for role in ("AUTHOR", "COMMITTER"):
            self.env |= {f"GIT_{role}_NAME": "test", f"GIT_{role}_EMAIL": "test@example.invalid"}

    def run(self, command):
        script = f"trap 'pwd > \"$1\"' EXIT; (exit {self.status}); {command}"
        ours, theirs = pty.openpty()
        printed = b""
        with subprocess.Popen(
            ["bash", "-c", script, "bash", self.record],
            cwd=self.folder,
            env=self.env,
            stdin=subprocess.DEVNULL,
            stdout=theirs,
            stderr=theirs,
        ) as process:
            os.close(theirs)
            with contextlib.suppress(OSError):
                while block := os.read(ours, 65536):
                    printed += block
            os.close(ours)
        self.status = process.returncode
        self.folder = Path(self.record.read_text().rstrip("\n"))
        return as_shown(printed.decode())


def as_shown(printed):
    """Without the progress that a slow run prints and erases, and with long lines wrapped."""
    lines = [line.rpartition("\r\x1b[K")[2] for line in printed.split("\r\n")]
    return "\n".join(textwrap.fill(line, WIDTH) if len(line) > WIDTH else line for line in lines)


def test_every_command_prints_what_the_tutorial_shows(tmp_path):
    shell = Shell(tmp_path)
    for language, text in blocks(TUTORIAL):
        assert language in ("console", "yaml", "text")
        if language == "yaml":
            assert shell.folder.is_relative_to(tmp_path)
            (shell.folder / "hub-config/target-definitions.yml").write_text(text)
        elif language == "console":
            for command, shown in steps(text):
                # A command may fail only where the page goes on to show its status.
                assert shell.status == 0 or command == "echo $?"
                assert shell.run(command) == shown, command
    assert shell.status == 0 and (shell.folder / "report.html").exists()


def test_the_readme_opens_with_the_definitions_and_an_update_of_the_tutorial():
    definitions, update = blocks(README)[:2]
    assert definitions[0] == "yaml" and definitions in blocks(TUTORIAL)
    assert update[0] == "console"
    (step,) = steps(update[1])
    assert any(step in steps(text) for language, text in blocks(TUTORIAL) if language == "console")
