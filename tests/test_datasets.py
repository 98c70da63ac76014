import hashlib
import http.server
import os
import threading

import pytest

from lowrank import datasets


@pytest.fixture
def statuses(monkeypatch, tmp_path):
    """The answers that a local server gives before it serves the file."""
    waiting = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(waiting.pop(0) if waiting else 200)
            self.end_headers()
            self.wfile.write(b"picture")

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/served"
        checksum = hashlib.sha256(b"picture").hexdigest()
        files = {"good": datasets.Origin(url, checksum), "bad": datasets.Origin(url, "0" * 64)}
        monkeypatch.setattr(datasets, "FILES", files)
        monkeypatch.setattr("time.sleep", lambda seconds: None)
        monkeypatch.delenv("LOWRANK_DATA", raising=False)
        settings = {"no_proxy": "127.0.0.1", "LOWRANK_OFFLINE": "0", "LOWRANK_CACHE": "~/cache"}
        for name, value in {**settings, "HOME": str(tmp_path)}.items():
            monkeypatch.setenv(name, value)
        yield waiting
        server.shutdown()


def test_downloads_are_checksummed_cached_and_readable_by_others(statuses, monkeypatch, tmp_path):
    assert datasets.find("good", download=False) is None
    before = os.umask(0o022)
    assert datasets.find("bad") is None
    path = datasets.find("good")
    os.umask(before)
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"picture", 0o644)
    assert list((tmp_path / "cache").iterdir()) == [path]
    monkeypatch.setenv("LOWRANK_OFFLINE", "1")
    assert datasets.find("good") == path
    path.write_bytes(b"damaged")
    assert datasets.find("good") is None


@pytest.mark.parametrize(("answers", "arrives"), [([503, 503], True), ([503, 503, 503], False)])
def test_a_busy_server_is_asked_again(statuses, answers, arrives):
    statuses += answers
    assert (datasets.find("good") is not None) == arrives


def test_the_listed_checksums_are_those_of_the_files(data_file):
    for name, origin in datasets.FILES.items():
        assert hashlib.sha256(data_file(name).read_bytes()).hexdigest() == origin.sha256, name
