"""Cloud hubs, against emulators on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import urllib.request
from urllib.parse import quote, unquote

import boto3
import pytest
from gcp_storage_emulator.server import create_server
from hubs import LOCATIONS, as_csv, days, release, run, task
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server

QUERIES = [
    ["get", "--as-of=2025-01-08"],
    ["versions"],
    ["diff"],
    ["revisions"],
    ["targets"],
    ["explain"],
    ["oracle", "-o", "-"],
    ["validate", "--format=json"],
    ["join", "--where=output_type=pmf"],
    ["score", "--by=model_id"],
]


def files_of(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in folder.rglob("[!.]*")
        if path.is_file()
    }


class S3:
    """moto's server, with a log of the requests that it gets."""

    def __init__(self):
        self.requests = []
        moto = DomainDispatcherApplication(create_backend_app)

        def logged(environ, start):
            self.requests.append((environ["REQUEST_METHOD"], unquote(environ["RAW_URI"])))
            return moto(environ, start)

        self.server = make_server("127.0.0.1", 0, logged, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self.server.server_port}"
        self.client = boto3.client("s3", endpoint_url=self.endpoint)

    def upload(self, bucket, folder, acl="public-read"):
        self.client.create_bucket(Bucket=bucket)
        for name, content in files_of(folder).items():
            self.client.put_object(Bucket=bucket, Key=f"hub/{name}", Body=content, ACL=acl)
        return f"s3://{bucket}/hub"

    def run(self, *arguments, **options):
        self.requests.clear()
        return run(*arguments, "--endpoint", self.endpoint, **options)

    def fetched(self):
        return {
            path.split("/hub/")[1]
            for method, path in self.requests
            if method == "GET" and "?" not in path
        }


@pytest.fixture(scope="module")
def s3():
    service = S3()
    threading.Thread(target=service.server.serve_forever, daemon=True).start()
    yield service
    service.server.shutdown()


@pytest.fixture(scope="module")
def partitioned(demo, tmp_path_factory):
    folder = shutil.copytree(demo, tmp_path_factory.mktemp("cloud") / "hub")
    run(
        "convert",
        folder,
        "--layout=partitioned",
        "--dataset=time-series",
        "--partition-by=target,as_of",
    )
    return folder


def test_s3_gives_what_the_disk_gives(s3, partitioned):
    address = s3.upload("same", partitioned)
    for command, *flags in QUERIES:
        assert s3.run(command, address, *flags).stdout == run(command, partitioned, *flags).stdout
    assert "demo-ensemble" in s3.run("report", address, "-o", "-").stdout


def test_a_filtered_query_on_over_1000_objects_fetches_one(s3, make_hub):
    dates = days("2005-01-01", 1010)
    hub = make_hub(task("cases", target_end_date=dates))
    rows = [[day, "01", "cases", i] for i, day in enumerate(dates)]
    hub.add(as_csv(rows), dates[-1], "--partition-by=target_end_date", command="ingest")
    address = s3.upload("many", hub.path)
    s3.run("explain", address)
    assert all(name.startswith("hub-config/") for name in s3.fetched())
    assert (
        ",1009,"
        in s3.run("get", address, "--resolve=row", f"--where=target_end_date={dates[-1]}").stdout
    )
    data = [name for name in s3.fetched() if name.startswith("target-data/time-series")]
    assert len(data) == 1 and dates[-1] in data[0] and len(s3.requests) < 40


def test_get_fetches_no_later_version(s3, partitioned):
    s3.run("get", s3.upload("early", partitioned), "--as-of=2024-11-14")
    versions = {name.split("as_of=")[1][:10] for name in s3.fetched() if "as_of=" in name}
    assert max(versions) == "2024-11-13"


def test_a_missing_bucket_and_a_denied_request(s3, hub):
    assert "Check the address" in s3.run("get", "s3://absent", status=3).stderr
    hub.add(release())
    address = s3.upload("private", hub.path, acl="private")
    said = s3.run("get", address, status=3).stderr
    assert "ACCESS_DENIED" in said and "--credentials" in said
    s3.run("validate", address, status=3)
    assert s3.run("get", address, "--credentials").stdout.count("\n") == 1 + 4 * len(LOCATIONS)


def test_writers_refuse_a_cloud_hub(s3, hub):
    hub.add(release())
    address = s3.upload("written", hub.path)
    source = ["--as-of=2025-01-01", "--from", hub.source(release(5))]
    for command, *flags in [
        ["update", *source],
        ["ingest", *source],
        ["oracle"],
        ["init"],
        ["convert"],
    ]:
        assert "git" in s3.run(command, address, *flags, status=2).stderr
        assert {method for method, _ in s3.requests} <= {"GET", "HEAD"}


def without_proxies():
    return {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}


@pytest.fixture
def proxy(serve):
    """A proxy that passes nothing on. It notes each request's address and credentials."""
    seen = []

    def refuse(request):
        seen.append((request.path, request.headers["Proxy-Authorization"]))
        request.reply(b"", 403)

    return serve(refuse).removeprefix("http://"), seen


@pytest.mark.parametrize(
    ("server", "settings", "is_proxied"),
    [
        ("http://127.0.0.1", {"http_proxy": "http://{}"}, True),
        ("http://127.0.0.1", {"ALL_PROXY": "{}"}, True),
        ("http://127.0.0.1", {"https_proxy": "{}", "HTTP_PROXY": "{}"}, False),
        ("https://127.0.0.1", {"HTTPS_PROXY": "{}"}, True),
        ("https://127.0.0.1", {"http_proxy": "{}"}, False),
        ("http://127.0.0.1", {"http_proxy": "{}", "no_proxy": "*"}, False),
        ("http://127.0.0.1", {"http_proxy": "{}", "NO_PROXY": "a.test, 127.0.0.1"}, False),
        ("http://127.0.0.1", {"http_proxy": "{}", "no_proxy": "127.0.0.0/8"}, False),
        ("http://127.0.0.1", {"http_proxy": "{}", "no_proxy": "127.0.1.0/24,0.1"}, True),
        ("http://localhost", {"http_proxy": "{}", "no_proxy": ".LocalHost"}, False),
        ("http://localhost", {"http_proxy": "{}", "no_proxy": "host"}, True),
    ],
)
def test_s3_takes_the_proxy_that_a_download_takes(hub, serve, proxy, server, settings, is_proxied):
    address, seen = proxy
    endpoint = f"{server}:{serve(lambda request: request.reply(b'', 403)).split(':')[2]}"
    env = without_proxies()
    env |= {name: value.format(address) for name, value in settings.items()}
    for arguments in [
        ["update", hub.path, "--as-of=2024-12-25", "--from", endpoint],
        ["get", "s3://hub", "--endpoint", endpoint],
    ]:
        seen.clear()
        run(*arguments, env=env, status=3)
        assert bool(seen) == is_proxied, arguments[0]


def test_an_https_proxy_is_trusted_as_a_server_is(hub, serve, certificate):
    seen = []
    address = serve(lambda request: seen.append(request.reply(b"", 403)), certificate)
    env = without_proxies()
    env |= {"https_proxy": address, "SSL_CERT_FILE": str(certificate)}
    hub.run("update", "--as-of=2024-12-25", "--from", address, env=env, status=3)
    assert seen


def test_s3_logs_in_to_a_proxy_and_keeps_the_password_to_itself(s3, proxy):
    address, seen = proxy
    env = without_proxies()
    said = s3.run("get", "s3://hub", env=env | {"http_proxy": f"me:p%40ss@{address}"}, status=3)
    assert seen[0][0].startswith(s3.endpoint) and seen[0][1] == "Basic bWU6cEBzcw=="
    socks = env | {"all_proxy": f"socks5://me:p%40ss@{address}"}
    refused = s3.run("get", "s3://hub", env=socks, status=2).stderr
    assert "no_proxy" in refused and "p%40ss" not in refused + said.stderr and not s3.requests


def test_gcs_gives_what_the_disk_gives(partitioned, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = create_server("127.0.0.1", port, in_memory=True, default_bucket="hub")
    server.start()
    try:
        endpoint = f"http://127.0.0.1:{port}"
        for name, content in files_of(partitioned).items():
            upload = (
                f"{endpoint}/upload/storage/v1/b/hub/o?uploadType=media&name={quote(name, safe='')}"
            )
            urllib.request.urlopen(
                urllib.request.Request(
                    upload, content, {"Content-Type": "application/octet-stream"}
                )
            ).close()
        for command, *flags in QUERIES:
            assert (
                run(command, "gs://hub", *flags, "--endpoint", endpoint).stdout
                == run(command, partitioned, *flags).stdout
            )
        run("get", "gs://absent", "--endpoint", endpoint, status=3)
    finally:
        server.stop()


def test_python_reads_s3_and_exits_cleanly(s3, hub):
    hub.add(release())
    script = "import hubtarget, sys; print(hubtarget.Hub(sys.argv[1], endpoint=sys.argv[2]).get().num_rows)"
    done = subprocess.run(
        [sys.executable, "-c", script, s3.upload("python", hub.path), s3.endpoint],
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "12\n", "")
