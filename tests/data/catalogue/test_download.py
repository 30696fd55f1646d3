import hashlib
import io
import threading
import zipfile
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import requests
from click.testing import CliRunner

from sparsebench import InputError
from sparsebench.cli.data import data
from sparsebench.data.catalogue import download
from sparsebench.data.catalogue.datasets import CATALOGUE, CatalogueEntry, RemoteFile, lookup
from sparsebench.data.catalogue.download import FetchError, fetch
from sparsebench.data.catalogue.published import libsvm

TINY = b"1 1:2 2:3\n-1 2:1\n"
HEART_SHAPED = b"1 1:0.5 13:1\n-1 2:1\n" * 135


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        script = self.server.files.get(self.path, [404])
        answer = script.pop(0) if len(script) > 1 else script[0]
        if answer == "silence":
            self.server.done.wait(5)
        elif isinstance(answer, tuple):
            self._send_part(*answer)
        elif isinstance(answer, dict):
            self.send_response(429)
            self.send_header("Retry-After", answer["wait"])
            self.send_header("Content-Length", "0")
            self.end_headers()
        elif isinstance(answer, int):
            self.send_error(answer)
        else:
            body = TINY if answer == "cut" else answer
            self.send_response(200)
            self.send_header("Content-Length", str(len(body) + (50 if answer == "cut" else 0)))
            self.end_headers()
            self.wfile.write(body)

    def _send_part(self, body, version, most):
        """As a server that honours ranges, over a line that breaks after ``most`` bytes."""
        asked = self.headers.get("Range") if self.headers.get("If-Range") == version else None
        start = int(asked.removeprefix("bytes=").rstrip("-")) if asked else 0
        self.server.starts.append(start)
        self.send_response(206 if asked else 200)
        if asked:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.send_header("ETag", version)
        self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        self.wfile.write(body[start : start + most])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(cache, monkeypatch):
    """A loopback mirror for every test here, so that none can reach a publisher."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.done = {}, [], threading.Event()
        server.starts = []
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("SPARSEBENCH_MIRROR", server.url + "/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "PAUSES_SECONDS", (0, 0))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.done.set()
        server.shutdown()


def tiny(server, sha256=None):
    source = RemoteFile("tiny", server.url + "/publisher/tiny.zip", sha256)
    return CatalogueEntry("tiny", (2, 2), "classification", "", (source,), partial(libsvm, n_features=2))


def test_a_download_is_checked_stored_and_not_repeated(server):
    server.files["/tiny"] = [TINY]
    entry, seen = tiny(server, hashlib.sha256(TINY).hexdigest()), []
    fetch(entry, lambda *report: seen.append(report))
    fetch(entry)
    assert entry.load().features.tolist() == [[2, 3], [0, 1]]
    assert seen == [("tiny", len(TINY), len(TINY))]
    assert server.asked == ["/tiny"]


def test_without_a_mirror_the_publishers_archive_is_unpacked(server, cache, monkeypatch):
    monkeypatch.delenv("SPARSEBENCH_MIRROR")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("folder/tiny", TINY)
    server.files["/publisher/tiny.zip"] = [packed.getvalue()]
    fetch(tiny(server, hashlib.sha256(TINY).hexdigest()))
    assert (cache / "data" / "tiny").read_bytes() == TINY


def test_a_wait_that_the_server_asks_for_is_kept(server, monkeypatch):
    monkeypatch.setattr(download, "time", SimpleNamespace(time=lambda: 0.0, sleep=(slept := []).append))
    server.files["/tiny"] = [{"wait": "7"}, {"wait": "Thu, 01 Jan 1970 00:00:30 GMT"}, TINY]
    fetch(tiny(server))
    assert slept == [7, 30]


@pytest.mark.parametrize(("wait", "message", "attempts"), [("3600", "3,600 seconds", 1), ("soon", "429", 3)])
def test_a_wait_too_long_or_unreadable_holds_nothing_up(server, wait, message, attempts):
    server.files["/tiny"] = [{"wait": wait}]
    with pytest.raises(FetchError, match=message):
        fetch(tiny(server))
    assert len(server.asked) == attempts


def test_a_secure_connection_that_breaks_in_the_middle_is_retried(server, monkeypatch):
    def break_once(response, size):
        monkeypatch.setattr(requests.Response, "iter_content", whole)
        raise requests.exceptions.SSLError

    server.files["/tiny"], whole = [TINY], requests.Response.iter_content
    monkeypatch.setattr(requests.Response, "iter_content", break_once)
    fetch(entry := tiny(server))
    assert (entry.paths()[0].read_bytes(), len(server.asked)) == (TINY, 2)


def test_transient_faults_are_retried(server):
    server.files["/tiny"] = [503, "cut", TINY]
    fetch(entry := tiny(server))
    assert entry.paths()[0].read_bytes() == TINY


@pytest.mark.parametrize(
    ("answer", "sha256", "message", "attempts"),
    [
        (404, None, "404", 1),
        (500, None, "500", 3),
        ("cut", None, "broke off", 3),
        (TINY, "0" * 64, "checksum", 1),
        (TINY * 2, None, r"shape \(4, 2\)", 1),
        (b"<html>Please log in</html>", None, "the downloaded tiny is not the data set", 1),
    ],
)
def test_a_failure_names_its_cause_and_leaves_nothing(server, cache, answer, sha256, message, attempts):
    server.files["/tiny"] = [answer]
    with pytest.raises(FetchError, match=message):
        fetch(tiny(server, sha256))
    assert len(server.asked) == attempts
    assert not list((cache / "data").iterdir())


def test_a_broken_download_resumes_within_a_fetch_and_across_fetches(server, cache):
    padded, step = TINY + b"#" * 100_000 + b"\n", 2**14
    server.files["/tiny"] = [(padded, '"1"', step), (padded, '"1"', step), 404, (padded, '"1"', step)]
    entry = tiny(server, hashlib.sha256(padded).hexdigest())
    with pytest.raises(FetchError, match="resumes after 32,768 bytes"):
        fetch(entry)
    assert entry.missing()
    fetch(entry)
    assert server.starts == list(range(0, len(padded), step))
    assert [file.read_bytes() for file in (cache / "data").iterdir()] == [padded]


def test_a_file_that_changed_on_the_server_starts_again(server):
    server.files["/tiny"] = [(b"#" * 50_000, '"1"', 2**14), (TINY, '"2"', 1000)]
    fetch(entry := tiny(server))
    assert entry.paths()[0].read_bytes() == TINY


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.05)
    server.files["/tiny"] = ["silence"]
    with pytest.raises(FetchError, match="no answer"):
        fetch(tiny(server))


def test_an_unwritable_cache_is_named(server, cache):
    cache.write_text("a file, not a folder")
    with pytest.raises(FetchError, match="SPARSEBENCH_CACHE"):
        fetch(tiny(server))


def test_fetching_everything_carries_on_past_failures(server):
    server.files["/heart_scale"] = [HEART_SHAPED]
    result = CliRunner().invoke(data, ["fetch"])
    assert result.exit_code == 1
    assert "a9a: failed" in result.stderr
    assert "newsgp: left out" in result.stderr
    listing = [line.split() for line in CliRunner().invoke(data, ["list"]).stdout.splitlines()[1:]]
    assert len(listing) == len(CATALOGUE)
    assert [row[0] for row in listing if row[4] == "present"] == ["diabetes", "heart"]


def test_fetching_by_name(server):
    server.files["/heart_scale"] = [HEART_SHAPED]
    assert CliRunner().invoke(data, ["fetch", "heart", "diabetes"]).exit_code == 0
    assert lookup("heart").load().shape == (270, 13)
    by_hand = CliRunner().invoke(data, ["fetch", "newsgp"])
    assert by_hand.exit_code == 1
    assert "writeMM" in by_hand.stderr
    assert server.asked == ["/heart_scale"]


def test_bad_input_stops_before_any_download(server, monkeypatch):
    with pytest.raises(InputError, match="Did you mean 'colon'"):
        CliRunner().invoke(data, ["fetch", "heart", "colom"], catch_exceptions=False)
    monkeypatch.setenv("SPARSEBENCH_MIRROR", "a folder")
    with pytest.raises(InputError, match="SPARSEBENCH_MIRROR"):
        CliRunner().invoke(data, ["fetch", "diabetes"], catch_exceptions=False)
    assert not server.asked
