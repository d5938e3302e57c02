"""Any form of a release gives the true weekly values, quietly; any damage gives them, or a word.

Every pair of choices is tried. For all combinations of the main ones, which are some thousands:
FORMS=all pytest -n2 tests/command/test_forms.py
"""

import os
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import timedelta

import epidemic
import pytest
from epidemic import RELEASES, SATURDAYS, Form
from hubs import COMMAND, ROOT, config, rows_of, task

SEED = int(os.environ.get("FORMS_SEED", "1"))
ALL = os.environ.get("FORMS") == "all"
FORMS = list((epidemic.all_forms if ALL else epidemic.forms_with_every_pair)(SEED))
# They say where a source lives, and its table is the same from each.
ADDRESS_KEYS = {"url", "socrata", "git", "epidata", "headers"}


def hub_for(make_hub, form, versioned=True):
    dates = [str(day) for day in SATURDAYS]
    ids = {"reference_date": dates, "horizon": [0], "target_end_date": dates}
    return make_hub(
        task("cases", location=form.listed, **ids),
        target_data=config(versioned=versioned),
        definitions=form.definitions(),
    )


def publish(hub, form, released):
    for source in form.source_names:
        hub.write(f"{source}_{released}.csv", form.text(form.rows(source, released)))


def oracle_of(path):
    rows = rows_of((path / "target-data/oracle-output.csv").read_text())
    return {(row["location"], row["target_end_date"]): float(row["oracle_value"]) for row in rows}


def run_weeks(hub, form, releases):
    for released in releases:
        publish(hub, form, released)
        hub.run("update", "--strict")
        assert oracle_of(hub.path) == form.truth(released), released


def after_damage(hub, form, rows):
    """The oracle, or None if the release is refused; and the warnings."""
    copy = hub.path.with_name("damaged")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(hub.path, copy)
    (copy / f"a_{RELEASES[-1]}.csv").write_text(form.text(rows))
    done = subprocess.run([COMMAND, "update", "."], cwd=copy, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    said = "\n".join(line for line in done.stderr.splitlines() if line.startswith("warning"))
    return (oracle_of(copy) if done.returncode == 0 else None), said


@pytest.mark.parametrize("form", FORMS, ids=repr)
def test_a_form_is_right_and_quiet_and_its_damage_is_not_silent(make_hub, form):
    hub = hub_for(make_hub, form)
    run_weeks(hub, form, RELEASES[:-1])
    publish(hub, form, RELEASES[-1])
    truth = form.truth(RELEASES[-1])
    rows = form.rows("a", RELEASES[-1])
    silent = []
    for damage in epidemic.damages(form, rows):
        oracle, said = after_damage(hub, form, damage.rows)
        is_named = any(re.search(rf"(?<![\d-]){name}", said) for name in ("02\\b", *damage.names))
        if oracle not in (None, truth) and not is_named:
            silent.append(f"{damage.name}: {sorted(truth.items() ^ oracle.items())} {said}")
    assert not silent, "\n".join(silent)

    if form.suppressed:
        hidden = [
            replace(r, value="*") if (r.state, r.day) == ("02", SATURDAYS[-1]) else r for r in rows
        ]
        oracle, _ = after_damage(hub, form, hidden)
        assert oracle is None or oracle.items() < truth.items()
    run_weeks(hub, form, RELEASES[-1:])
    before = hub.snapshot()
    hub.run("update", "--strict")
    assert hub.snapshot() == before and "delivery_log" not in hub.checks()


@pytest.mark.parametrize("form", FORMS[::2], ids=repr)
def test_a_form_gives_the_same_hub_in_one_run_and_a_release_at_a_time(make_hub, form):
    together, apart, unversioned = (hub_for(make_hub, form, v) for v in (True, True, False))
    for released in RELEASES:
        publish(together, form, released)
        for hub in (apart, unversioned):
            for source in reversed(form.source_names):
                file = hub.write(f"{source}_{released}.csv", form.text(form.rows(source, released)))
                hub.run("update", "--source", source, "--as-of", released, "--from", file)
            assert oracle_of(hub.path) == form.truth(released), (hub.path, released)
    together.run("update", "--strict")
    assert together.snapshot() == apart.snapshot()


def test_every_key_of_a_source_is_in_some_form():
    """A new key must join `epidemic.Form`, so that it meets each of the others."""
    loader = (ROOT / "src/config/loaders/sources_loader.cc").read_text()
    keys = set(re.findall(r'yaml_?\.find\("(\w+)"\)', loader)) | {"format"}
    keys |= set(
        re.findall(r'\{"(\w+)", kinds::load', (ROOT / "src/upstream/origin.cc").read_text())
    )
    used = {key for form in FORMS for source in form.source_names for key in form.keys(source)}
    assert keys == used | ADDRESS_KEYS


def test_a_place_with_only_zeros_in_a_window_has_those_zeros(make_hub):
    form = Form(time="weekly_total", counts="no zeros", kind="adjoining", nation="computed")
    for county in epidemic.COUNTIES["25"]:
        for day in epidemic.between(epidemic.START, RELEASES[-1]):
            form.epidemic.counts[county, day] = int(day == SATURDAYS[-3] + timedelta(1))
    hub = hub_for(make_hub, form)
    for released in RELEASES:
        publish(hub, form, released)
        hub.run("update", "--strict")
        assert oracle_of(hub.path) == form.truth(released)
