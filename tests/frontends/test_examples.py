"""The examples for real hubs, each run by a bare `update` in a synthetic hub against mocks."""

import datetime as dt
import re

import pytest
from hubs import ROOT, as_csv, config, days, pick, rows_of, task
from mocks import EpidataV5, Socrata, in_zone

SATURDAYS = days("2026-01-03", 7)
STATES = "abbreviation,location,location_name,population\nUS,US,US,400000\nAL,01,Alabama,50000\n"
NHSN = [
    {"jurisdiction": place, "weekendingdate": f"{week}T00:00:00.000"}
    | {"totalconfc19newadm": f"{i}.0", "totalconfflunewadm": f"{10 * i}.0"}
    for i, week in enumerate(["2021-10-09", *SATURDAYS])
    for place in ("AL", "USA", "GU", "Region 4")
]
NSSP = [
    {"week_end": f"{week}T00:00:00.000", "geography": place, "county": county}
    | {"percent_visits_covid": "2.34", "percent_visits_influenza": "0.07"}
    for week in SATURDAYS
    for place, county in [("Alabama", "All"), ("Alabama", "Lee"), ("United States", "All")]
]


def adopt(hub, name, real, mock):
    """Gives the hub an example in which the mock has taken the place of every address."""
    text = (ROOT / "examples" / name / "target-definitions.yml").read_text()
    assert len(text.splitlines()) < 110
    text, replaced = re.subn(re.escape(real), f"'{mock}'", text)
    assert replaced == len(re.findall(r"^ +(?:socrata|epidata|url|git):", text, re.M)) > 0
    in_zone(hub).write("hub-config/target-definitions.yml", text)


@pytest.fixture
def cdc(serve):
    modified = "Wed, 18 Feb 2026 17:00:00 GMT"
    resources = {
        "/resource/mpgq-jmmr.json": Socrata(NHSN, 10, modified),
        "/resource/rdmq-nq56.json": Socrata(NSSP, 10, modified),
    }
    return serve(lambda request: resources[request.path.partition("?")[0]](request))


def weekly(target, *arguments, **ids):
    ids = {"location": ["01", "US"]} | ids
    return task(target, *arguments, reference_date=SATURDAYS, target_end_date=SATURDAYS, **ids)


def test_covid(make_hub, cdc):
    hub = make_hub(weekly("wk inc covid hosp"), weekly("wk inc covid prop ed visits"))
    hub.write("auxiliary-data/locations.csv", STATES)
    adopt(hub, "covid", "data.cdc.gov", cdc)
    assert "warning" not in hub.run("update").stderr
    assert pick(hub.table("versions"), "as_of", "rows") == [("2026-02-18", "14")] * 2
    assert {row[3] for row in hub.known("--where=target=wk inc covid prop ed visits")} == {0.0234}
    lines = hub.read("target-data/covid-hospital-admissions.csv").splitlines()
    assert lines[:2] == ["state,target_end_date,value,location", "AL,2026-01-03,1,01"]
    assert len(lines) == 15 and hub.checks("--strict") == {}
    assert "Nothing was written" in hub.run("update").stderr


def test_flusight(make_hub, cdc):
    changes = ["large_decrease", "decrease", "stable", "increase", "large_increase"]
    peak = {"step_ahead": False, "reference_date": SATURDAYS, "location": ["01", "US"]}
    peak |= {"horizon": None, "target_end_date": None}
    hub = make_hub(
        weekly("wk inc flu hosp"),
        weekly("wk inc flu prop ed visits"),
        weekly("wk flu hosp rate change", {"pmf": changes}, "ordinal"),
        task("peak inc flu hosp", **peak),
        task("peak week inc flu hosp", {"pmf": SATURDAYS}, "date", **peak),
        target_data=config(
            extras={"location_name": "character", "weekly_rate": "double"},
            oracle={"observable_unit": ["target_end_date", "location", "target", "horizon"]},
        ),
    )
    for season in ("", "_202324", "_202425"):
        hub.write(f"auxiliary-data/locations{season}.csv", STATES)
    adopt(hub, "flusight", "data.cdc.gov", cdc)
    assert "warning" not in hub.run("update").stderr
    admissions = hub.read("target-data/target-hospital-admissions.csv")
    assert admissions.splitlines()[1] == "2026-02-14,01,Alabama,70,140"
    assert "2026-02-14,US,0.0007,US" in hub.read("target-data/target-ed-visits-prop.csv")
    copy = "auxiliary-data/target-data-archive/target-hospital-admissions_2026-02-14.csv"
    assert hub.read(copy) == admissions
    # The archive's copy is of the day on which it was released, so it adds no row.
    before = hub.datasets()
    done = hub.run("update", "--source=admissions", "--from", hub.path / copy)
    assert "The time series has this already" in done.stderr and hub.datasets() == before


def test_metrocast(make_hub, serve):
    places = ["denver", "colorado", "fay-area", "north-carolina"]
    hub = make_hub(
        weekly("Flu ED visits pct", location=places), weekly("ILI ED visits pct", location=["nyc"])
    )
    hub.write(
        "auxiliary-data/locations.csv",
        "location,original_location_code,state_abb\n"
        "denver,688,CO\ncolorado,All,CO\nfay-area,3,NC\nnorth-carolina,All,NC\nnyc,94,NY\n",
    )
    geos = [("hsa_nci", code) for code in ("688", "3", "94")] + [("state", "co"), ("state", "nc")]
    reports = [
        ("pct_ed_visits_influenza", "2026-02-18T00:00:00Z", *geo, "source", week, 1.234)
        for geo in geos
        for week in ["2024-07-27", *SATURDAYS]
    ]
    adopt(hub, "metrocast", "https://delphi.cmu.edu/epidata/v5/", serve(EpidataV5(reports)))

    def written(day):
        return "{0.month}/{0.day}/{0:%y}".format(dt.date.fromisoformat(day))

    nc = [[written(week), 4.5, at] for week in SATURDAYS for at in ("3 FAY AREA", "north-carolina")]
    hub.write(
        "raw-data/20260218_NC_DETECT_Respiratory_Regional_Influenza_only.csv",
        as_csv(nc, "time_value,value,region"),
    )
    nyc = [
        ["ILI", "Borough", at, "Age", "All age groups", written(day), "Ratio", 0.001 * (i + 1)]
        for at in ("Citywide", "Bronx")
        for i, day in enumerate(days("2026-02-08", 9, step=1))
    ]
    header = "Ind1Name,Dim1Name,Dim1Value,Dim2Name,Dim2Value,Date ,Select Metric,"
    hub.write("raw-data/NYC_pct_ED_daily_asof_02-18-2026.csv", as_csv(nyc, header))
    hub.write("raw-data/NYC_pct_ED_daily_asof_02-04-2026.csv", "stored by the hub's script")
    hub.write(
        "target-data/latest-data.csv",
        "target_end_date,location,target,observation\n2016-01-09,nyc,ILI ED visits pct,3.5\n",
    )
    hub.run("update")
    latest = rows_of(hub.read("target-data/latest-data.csv"))
    assert len(latest) == 30 and set(pick(latest, "location", "observation")) == {
        *(("denver", "1.23"), ("colorado", "1.23"), ("fay-area", "4.5")),
        *(("north-carolina", "4.5"), ("nyc", "0.4"), ("nyc", "3.5")),
    }
