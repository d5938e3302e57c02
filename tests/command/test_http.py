"""Downloads: retries, pages, compression and secrets. Servers are on loopback."""

import base64
import gzip
import json
import os
import time
import zlib

import pytest
from hubs import HEADER, as_csv, release
from mocks import query_of

BODY = as_csv(release()).encode()
SECRET = "s3cret/with+marks"
WITH_SECRET = {"env": os.environ | {"HUBTARGET_SECRET_A": SECRET}}
DATED = ("update", "--as-of=2024-12-25")


def test_a_download_follows_redirects_and_is_retried(hub, serve):
    replies = iter([(b"", 503), (b"", 302, {"Location": "/moved"}), (BODY,)])
    address = serve(lambda request: request.reply(*next(replies)))
    hub.run("update", "--as-of=filename", "--from", f"{address}/2024-12-25.csv")
    assert hub.known("--as-of=2024-12-25") == sorted(release())


@pytest.mark.parametrize(
    ("reply", "attempts", "said"),
    [
        ((b"", 404), 1, "404"),
        ((BODY[:90], 200, {"Content-Length": len(BODY)}), 4, "cut short"),
        ((b"", 429, {"Retry-After": 3000}), 1, "wait 3000 seconds"),
    ],
)
def test_a_failed_download_is_an_error_that_shows_no_secret(hub, serve, reply, attempts, said):
    seen = []
    address = serve(lambda request: (seen.append(request.path), request.reply(*reply))).replace(
        "//", "//me:secret@"
    )
    message = hub.fails(
        "update", "--as-of=2024-12-25", "--from", f"{address}/x.csv?token=secret", status=3
    )
    assert said in message and "secret" not in message
    assert len(seen) == attempts


def test_a_silent_server_times_out(hub, serve):
    stalls = iter([5])
    address = serve(
        lambda request: time.sleep(pause) if (pause := next(stalls, 0)) else request.reply(BODY)
    )
    hub.run(
        "update",
        "--as-of=2024-12-25",
        "--from",
        address,
        env=os.environ | {"HUBTARGET_HTTP_TIMEOUT": "1"},
    )
    assert hub.known() == sorted(release())


def test_https_needs_a_trusted_certificate(hub, serve, certificate, monkeypatch):
    address = serve(lambda request: request.reply(as_csv(release()).encode()), certificate)
    assert "certificate" in hub.fails("update", "--as-of=2024-12-25", "--from", address, status=3)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    hub.run("update", "--as-of=2024-12-25", "--from", address)
    assert hub.known() == sorted(release())


def test_a_refusal_is_explained_and_not_retried(hub, serve):
    reply = json.dumps({"message": "No such column: \u001b[31mweek"}).encode()
    message = hub.fails(*DATED, "--from", serve(lambda r: r.reply(reply, 400)), status=3)
    assert "No such column" in message and "again" not in message and "\x1b" not in message


def test_an_address_may_have_spaces(hub, serve):
    seen = []
    address = serve(lambda request: (seen.append(request.path), request.reply(BODY)))
    hub.run(*DATED, "--from", f"{address}/the data%21.csv?q=a b")
    assert seen == ["/the%20data%21.csv?q=a%20b"]


@pytest.mark.parametrize(("coding", "pack"), [("gzip", gzip.compress), ("deflate", zlib.compress)])
def test_a_compressed_reply_must_end(hub, serve, coding, pack):
    def compressed(body):
        return serve(lambda request: request.reply(body, 200, {"Content-Encoding": coding}))

    assert "cut short" in hub.fails(*DATED, "--from", compressed(pack(BODY)[:-4]), status=3)
    hub.run(*DATED, "--from", compressed(pack(BODY)))
    assert hub.known() == sorted(release())


def paged(pages):
    def answer(request):
        page = int(query_of(request).get("page", 0))
        links = '<?page=0>; rel="first"; title="a, rel=next"'
        if page + 1 < len(pages):
            links += f', <?page={page + 1}&a=1,2>; rel="later NEXT"'
        request.reply(pages[page].encode(), 200, {"Link": links})

    return answer


def test_linked_pages_are_one_release(hub, serve):
    rows = release()
    hub.define('sources: {s: {filter: location != "01"}}')
    hub.run(*DATED, "--from", serve(paged([as_csv(rows[:4]), as_csv(rows[4:]), ""])))
    assert hub.known() == sorted(rows[4:])


def test_json_pages_may_lack_a_key_or_differ_in_its_type(hub, serve):
    first, second, third = (dict(zip(HEADER.split(","), r, strict=True)) for r in release()[:3])
    del first["observation"]
    pages = [[first], [second], [third | {"observation": "12"}], []]
    hub.run(*DATED, "--from", serve(paged([json.dumps(page) for page in pages])))
    assert [row[3] for row in hub.known()] == [None, 11, 12]


def test_a_page_without_the_header_is_refused(hub, serve):
    pages = [as_csv(release()[:4]), as_csv(release()[4:]).partition("\n")[2]]
    assert "(page 2)" in hub.fails(*DATED, "--from", serve(paged(pages)))


def test_pages_that_leave_the_origin_or_never_end_are_refused(hub, serve):
    visits = []
    other = serve(visits.append)

    def linking(to):
        return serve(lambda r: r.reply(BODY, 200, {"Link": f"<{to(r)}>; rel=next"}))

    for said, to in {
        "another origin": lambda request: other,
        "circle": lambda request: "/again",
        "1,000 pages": lambda request: f"/?n={int(query_of(request).get('n', 0)) + 1}",
    }.items():
        assert said in hub.fails(*DATED, "--from", linking(to), status=3)
    assert visits == []


def test_secrets_go_to_the_sources_origin_alone(hub, serve):
    seen = []

    def record(request, *reply):
        seen.append((request.headers["X-Token"], request.headers["Authorization"]))
        request.reply(*reply)

    other = serve(lambda request: record(request, BODY))
    own = serve(lambda r: record(r, b"", 302, {"Location": other if r.path == "/b" else "/b"}))
    address = own.replace("//", "//me:${HUBTARGET_SECRET_A}@")
    hub.define(f"""
sources:
  s: {{url: '{address}/a', headers: {{X-Token: 'key ${{HUBTARGET_SECRET_A}}'}}}}
""")
    hub.run(*DATED, **WITH_SECRET)
    hub.run(*DATED, "--from", other, **WITH_SECRET)
    sent = (f"key {SECRET}", "Basic " + base64.b64encode(f"me:{SECRET}".encode()).decode())
    assert seen == [sent, sent, (None, None), (None, None)]
    assert "HUBTARGET_SECRET_A, which is not set" in hub.fails(*DATED, status=3)


@pytest.mark.parametrize(("reply", "status"), [(403, 3), (200, 1), (302, 3)])
def test_a_secret_that_the_server_echoes_is_not_shown_or_passed_on(hub, serve, reply, status):
    visits = []
    other = serve(visits.append)

    def echo(request):
        assert query_of(request)["t"] == SECRET
        body = f"{request.path} {SECRET}\n".encode()
        request.reply(body, reply, {"Location": other + request.path})

    hub.define(f"sources: {{s: {{url: '{serve(echo)}/x?t=${{HUBTARGET_SECRET_A}}'}}}}")
    assert "s3cret" not in hub.fails(*DATED, status=status, **WITH_SECRET)
    assert visits == []


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("url: 'http://127.0.0.1:1/?t=${HOME}'", "starts with HUBTARGET_SECRET_"),
        ("url: 'http://127.0.0.1:1', headers: {A: '${GITHUB_TOKEN}'}", "starts with HUBTARGET_"),
        ("url: 'http://127.0.0.1:1', headers: {A: $HUBTARGET_SECRET_A}", "Write a variable as"),
        ('url: "http://127.0.0.1:1", headers: {A: "b\\r\\nC: d"}', "one line"),
        ("url: 'http://${HUBTARGET_SECRET_A}.invalid/x'", "host cannot"),
        ("file: a.csv, headers: {A: b}", "Headers go to"),
    ],
)
def test_the_definitions_cannot_send_just_anything(hub, settings, said):
    hub.define(f"sources: {{s: {{{settings}}}}}")
    assert said in hub.fails("explain")


def test_an_error_in_place_of_a_later_page_is_refused(hub, serve):
    hub.define('sources: {s: {filter: location != "25"}}')
    first = [dict(zip(HEADER.split(","), row, strict=True)) for row in release()]
    pages = [json.dumps(first), '{"error": "quota exceeded"}']
    assert "may be an error" in hub.fails(*DATED, "--from", serve(paged(pages)))


def test_an_escaped_secret_and_an_echoed_password_are_not_shown(hub, serve):
    escaping = serve(lambda request: request.reply(SECRET.replace("/", "\\/").encode(), 403))
    hub.define(f"sources: {{s: {{url: '{escaping}/?t=${{HUBTARGET_SECRET_A}}'}}}}")
    assert "s3cret" not in hub.fails(*DATED, status=3, **WITH_SECRET)
    echoing = serve(lambda request: request.reply(request.headers["Authorization"].encode()))
    message = hub.fails(*DATED, "--from", echoing.replace("//", "//me:long-password@"))
    assert "Basic ***" in message
