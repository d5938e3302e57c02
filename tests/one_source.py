"""Synthetic hubs with one declared source, for the tests of what it does to its rows."""

COUNTIES = "target_end_date,county,location,observation"
STATES = "tables: {t: {key: name, rows: [{name: AL, code: '01'}, {name: MA, code: '25'}]}}"
TOTAL = "totals: {location: US}"
TWO = ["01", "25"]


def source(make_hub, keys, *tasks, before="", **options):
    return make_hub(*tasks, definitions=f"{before}\nsources:\n  s: {{{keys}}}", **options)


def values(hub, location):
    return [row[3] for row in hub.known(f"--where=location={location}")]


def warnings(done):
    return [line for line in done.stderr.splitlines() if line.startswith("warning")]
