"""The command line itself: help, completion, and what changes on a terminal."""

import subprocess
import time

from hubs import WEEKS, as_csv, on_terminal, release, run


def test_usage_errors_exit_with_2_and_a_missing_hub_with_3(hub):
    run(status=2)
    run("frobnicate", status=2)
    hub.run("get", "--lag=soon", status=2)
    hub.run("get", "--where=location", status=2)
    run("get", hub.path / "nowhere", status=3)
    assert (
        "put it before --from"
        in run("update", "--from", hub.source(release()), hub.path, status=2).stderr
    )


def test_bash_completes_commands_and_flags():
    def complete(*words):
        script = (
            run("completion", "bash").stdout
            + 'COMP_WORDS=(hubtarget "$@"); COMP_CWORD=$#; _hubtarget; echo "${COMPREPLY[@]}"'
        )
        return subprocess.run(
            ["bash", "-c", script, "bash", *words], capture_output=True, text=True, check=True
        ).stdout.split()

    assert complete("re") == ["revisions", "report"]
    assert complete("get", "--a") == ["--as-of", "--all-versions"]


def test_colour_is_for_terminals_without_no_color(hub):
    hub.add(release())
    assert "\x1b[" in on_terminal("validate", hub.path)
    assert (
        "\x1b[" not in on_terminal("validate", hub.path, NO_COLOR="1") + hub.run("validate").stdout
    )


def test_a_terminal_gets_an_aligned_table_and_a_leaderboard(demo):
    assert "target_end_date  location  target" in on_terminal("get", demo)
    board = on_terminal("score", demo).split("[wk inc hosp, quantile]")[1].splitlines()
    assert [line.split()[0] for line in board[1:5]] == [
        "model_id",
        "demo-ensemble",
        "demo-growth",
        "demo-baseline",
    ]


def test_an_attribute_can_be_approved_at_a_prompt(hub):
    update = [
        "update",
        hub.path,
        "--as-of=2024-12-04",
        "--from",
        hub.source([[WEEKS[0], "01", "cases", 5], ["", "01", "population", 9]]),
    ]
    assert "--approve-attribute" in on_terminal(*update, typed="\n")
    on_terminal(*update, typed="y\n")
    assert "attributes: [population]" in hub.read("hub-config/target-definitions.yml")


def test_a_slow_step_shows_progress(hub, serve):
    body = as_csv(release()).encode()

    def slowly(request):
        request.reply(body[:50], headers={"Content-Length": len(body)})
        time.sleep(0.7)
        request.wfile.write(body[50:])

    assert "Downloading: " in on_terminal(
        "update", hub.path, "--as-of=2024-12-25", "--from", serve(slowly)
    )
