"""Stand-ins for upstream sources, written from their documentation. Servers are on loopback."""

import json
import os
import subprocess
from urllib.parse import parse_qsl, urlsplit

from hubs import as_csv

V5_HEADER = "signal,report_time,geo_type,geo_value,fill_method,reference_time,value"


def query_of(request):
    return dict(parse_qsl(urlsplit(request.path).query))


def in_zone(hub, name="US/Eastern"):
    hub.write("hub-config/admin.json", json.dumps({"timezone": name}))
    return hub


class Repository:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        self.git("init", "-b", "main")

    def git(self, *arguments, when="2024-12-01T00:00:00Z"):
        author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        subprocess.run(
            ["git", "-C", self.folder, *author, *arguments],
            check=True,
            capture_output=True,
            env=os.environ | {"GIT_COMMITTER_DATE": when},
        )

    def commit(self, rows, when, name="data.csv"):
        (self.folder / name).write_text(as_csv(rows) if isinstance(rows, list) else rows)
        self.git("add", "-A")
        self.git("commit", "-m", "data", when=when)

    def move(self, old, new, when):
        self.git("mv", old, new)
        self.git("commit", "-m", "move", when=when)


class Socrata:
    """A resource whose pages come in another order each time, unless one is asked for."""

    def __init__(self, records, most_rows=50_000, modified="Thu, 26 Dec 2024 01:30:00 GMT"):
        self.records, self.most_rows, self.modified = list(records), most_rows, modified
        self.queries = []
        self.after_page = lambda: None

    def __call__(self, request):
        query = query_of(request)
        self.queries.append(query)
        rows = self.records
        if "$where" in query:
            column, value = (side.strip(" '") for side in query["$where"].split("="))
            rows = [row for row in rows if row.get(column) == value]
        headers = {"Last-Modified": self.modified}
        if query.get("$select") == "count(*)":
            rows = [{"count": str(len(rows))}]
        else:
            if ":id" not in query.get("$order", ""):
                rows = rows[:: 1 if len(self.queries) % 2 else -1]
            start = int(query.get("$offset", 0))
            rows = rows[start : start + min(int(query.get("$limit", 1000)), self.most_rows)]
            if "$select" in query:
                names = [name.strip() for name in query["$select"].split(",")]
                rows = [{name: row[name] for name in names if name in row} for row in rows]
            self.after_page()
        if urlsplit(request.path).path.endswith(".csv"):
            body = as_csv([row.values() for row in rows], ",".join((rows or self.records)[0]))
        else:
            body = json.dumps(rows)
        request.reply(body.encode(), 200, headers)


class EpidataV5:
    """The snapshot and archive routes, for rows with the columns of V5_HEADER. Its days are UTC's."""

    def __init__(self, rows):
        self.rows, self.routes, self.tokens = list(rows), [], set()

    def __call__(self, request):
        query, route = query_of(request), urlsplit(request.path).path.split("/")[-2]
        self.routes.append(route)
        self.tokens.add(request.headers["token"])
        rows = [
            row for row in self.rows if (row[0], row[2]) == (query["signal"], query["geo_type"])
        ]
        if route == "snapshot":
            rows = [row for row in rows if row[1][:10] <= query.get("snapshot_date", "9")]
            rows = {(row[3], row[5]): row for row in sorted(rows)}.values()
        else:
            bound = query.get("report_time_query", "<9")
            holds = str.startswith if bound[0] == "=" else str.__lt__
            rows = [row for row in rows if holds(row[1], bound[1:])]
        request.reply(as_csv(rows, V5_HEADER).encode())
