"""The download script against a local server that drops connections."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import download
import pytest

BODY = bytes(range(256)) * 40


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if "youtube" in self.path:
                return self.send_error(404)
            fresh = self.headers.get("If-Range") == '"one"'
            start = int(self.headers["Range"][6:-1]) if fresh else 0
            self.server.starts.append(start)
            self.send_response(206 if fresh else 200)
            self.send_header("ETag", '"one"')
            self.send_header("Content-Range", f"bytes {start}-{len(BODY) - 1}/{len(BODY)}")
            self.send_header("Content-Length", str(len(BODY) - start))
            self.end_headers()
            self.wfile.write(BODY[start : start + 4000])

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.starts = []
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


def fetch(server, name, folder):
    url = f"http://127.0.0.1:{server.server_port}"
    return download.main([name, "--dir", str(folder), "--base-url", url])


def test_resumes_the_graph_and_its_truth(server, tmp_path):
    assert fetch(server, "com-DBLP", tmp_path) == 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "com-dblp.ungraph.txt.gz": BODY,
        "com-dblp.top5000.cmty.txt.gz": BODY,
    }
    assert server.starts == [0, 3999, 7998] * 2
    assert fetch(server, "com-dblp", tmp_path) == 0
    assert len(server.starts) == 6


def test_starts_again_if_the_file_changed(server, tmp_path):
    (tmp_path / "wiki-Vote.txt.gz.part").write_bytes(b"stale" * 100)
    (tmp_path / "wiki-Vote.txt.gz.part.version").write_text('"zero"')
    assert fetch(server, "wiki-Vote", tmp_path) == 0
    assert (tmp_path / "wiki-Vote.txt.gz").read_bytes() == BODY


def test_a_missing_file_is_an_error(server, tmp_path, capsys):
    assert fetch(server, "com-youtube", tmp_path) == 1
    assert "404" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
