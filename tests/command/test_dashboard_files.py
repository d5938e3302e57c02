"""What `dashboard` does to its output folder."""

import json
import resource
import shutil
import signal

import pytest
from dashboards import LEVELS, Dashboard, point
from hubs import WEEKS, release, task


@pytest.fixture
def board(make_hub):
    hub = make_hub(task("cases", {"quantile": LEVELS}, location=["01", "25", "US", "../é"]))
    hub.add(release(2), "2024-12-11")
    board = Dashboard(hub)
    board.charts()
    board.evals({"disaggregate_by": ["location"]})
    board.model("hub-base", point(14), point(15, week=1), point(1, week=2, location="../é"))
    board.build()
    return board


def contents(board):
    return {name: state[0] for name, state in board.files().items()}


def test_only_the_files_that_change_are_touched(board):
    before = board.files()
    assert not json.loads(board.build("--format=json").stdout)["changed"]
    assert board.files() == before
    board.model("hub-base", point(13))
    summary = json.loads(board.build("--format=json", "--dry-run").stdout)
    assert summary["changed"] and not summary["written"] and board.files() == before
    board.build()
    assert {name for name, state in board.files().items() if state != before[name]} == {
        "predevals/scores/cases/all/scores.csv",
        "predevals/scores/cases/all/location/scores.csv",
        f"ptc/forecasts/cases_01_{WEEKS[0]}.json",
    }


def test_a_reused_folder_ends_as_a_new_one_would_and_keeps_what_is_not_ours(board):
    foreign = {"ptc/.git/HEAD": b"ref", "predevals/scores/README.md": b"text"}
    for name, content in foreign.items():
        (board.out / name).parent.mkdir(exist_ok=True)
        (board.out / name).write_bytes(content)
    board.evals(sets=[{"eval_set_name": "other"}])
    (board.hub.path / f"model-output/hub-base/{WEEKS[2]}-hub-base.csv").unlink()
    board.build("--threads=1")
    reused = contents(board)
    assert not (board.out / "predevals/scores/cases/all").exists()
    shutil.rmtree(board.out)
    board.build("--threads=3")
    assert reused == contents(board) | foreign


def test_a_failed_run_leaves_the_old_output_whole(board):
    board.model("hub-base", point(13))
    broken = board.hub.write(f"model-output/a-one/{WEEKS[0]}-a-one.csv", "nonsense\n1\n")
    assert "a-one.csv" in board.fails()
    broken.unlink()

    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))

    board.charts(disclaimer="Longer than the disk allows.")
    before = board.files()
    assert "cannot write it" in board.build(status=3, preexec_fn=small_disk).stderr
    assert board.files() == before


def test_names_stay_one_path_component(board):
    board.evals(sets=[{"eval_set_name": "../../2024/25"}])
    assert 'calls it "-.-..-2024-25"' in board.build().stderr
    (name,) = board.json("predevals/predevals-options.json")["eval_sets"][0].values()
    assert board.scores(f"cases/{name}")[0]["n"] == 2
    assert list(board.chart("forecasts", 2, "cases_----")) == ["hub-base"]


def test_a_link_does_not_lead_a_write_outside(board, tmp_path):
    outside = shutil.move(board.out / "ptc/forecasts", tmp_path / "outside")
    (board.out / "ptc/forecasts").symlink_to(outside)
    before = {path: path.read_bytes() for path in outside.iterdir()}
    board.model("hub-base", point(13))
    board.fails()
    assert {path: path.read_bytes() for path in outside.iterdir()} == before


def test_a_file_in_place_of_one_folder_does_not_publish_the_other(board):
    shutil.rmtree(board.out / "predevals")
    (board.out / "predevals").touch()
    board.model("hub-base", point(13))
    assert "where a folder belongs" in board.fails()


def test_usage(board):
    hub = board.hub
    assert "--config" in hub.fails("dashboard", "-o", board.out, status=2)
    assert "-o" in hub.fails("dashboard", "--config", board.config, status=2)
    assert "hub itself" in hub.fails(
        "dashboard", "--config", board.config, "-o", hub.path, status=2
    )
    assert "holds its data" in hub.fails(
        "dashboard", "--config", board.config, "-o", hub.path / "model-output", status=2
    )
    assert "neither" in hub.fails("dashboard", "--config", hub.path, "-o", board.out)
    shutil.rmtree(board.out)
    board.build("--dry-run")
    assert not board.out.exists()
