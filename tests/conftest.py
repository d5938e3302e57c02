import http.server
import itertools
import os
import ssl
import subprocess
import sys
import threading

import pytest
from hubs import COMMAND, ROOT, SANITIZED, Hub

# No test may reach a metadata service, a proxy or the user's own credentials.
os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "no_proxy": "127.0.0.1",
    "NO_PROXY": "127.0.0.1",
    "GIT_CONFIG_GLOBAL": os.devnull,
    "PATH": os.pathsep.join(
        [os.path.dirname(COMMAND), os.path.dirname(sys.executable), os.environ["PATH"]]
    ),
}
os.environ.pop("DELPHI_EPIDATA_KEY", None)


def pytest_collection_modifyitems(items):
    """The sanitized command is slow. It gets every fourth test, and all those of bad input."""
    if SANITIZED and "EVERY_TEST" not in os.environ:
        bad_input = {"test_config", "test_formulas", "test_json", "test_untrusted"}
        items[:] = [
            item for i, item in enumerate(items) if i % 4 == 0 or item.path.stem in bad_input
        ]


@pytest.fixture
def make_hub(tmp_path):
    numbers = itertools.count()
    return lambda *tasks, **options: Hub(tmp_path / f"hub{next(numbers)}", *tasks, **options)


@pytest.fixture
def hub(make_hub):
    """One target, `cases`, and no data yet."""
    return make_hub()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The hub that `make demo` leaves. Copy it before writing to it."""
    folder = tmp_path_factory.mktemp("demo") / "hub"
    subprocess.run(
        [sys.executable, ROOT / "examples/demo/run.py", folder], check=True, capture_output=True
    )
    return folder


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A file with a self-signed certificate for loopback, and its key."""
    path = tmp_path_factory.mktemp("tls") / "loopback.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout - -addext subjectAltName=IP:127.0.0.1"
    path.write_bytes(subprocess.run(request.split(), check=True, capture_output=True).stdout)
    return path


@pytest.fixture
def serve():
    """Starts a server on loopback that gives each GET or CONNECT to a function, and returns its address."""
    servers = []

    def start(answer, certificate=None):
        class Handler(http.server.BaseHTTPRequestHandler):
            def reply(self, body, status=200, headers=None):
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def do_GET(self):
                answer(self)

            def do_CONNECT(self):
                answer(self)

            def log_message(self, *arguments):
                pass

        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        servers.append(server)
        if certificate:
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(certificate)
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        return f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="session")
def wheel():
    """What `make wheel` left."""
    (path,) = ROOT.glob("dist/hubtarget-*.whl")
    return path
