"""The command, the guards, and how typed values and chosen files are read."""

import base64
import os
import re
import signal
import socket
import subprocess
import sys
import tomllib
import urllib.request

import pytest

import fishsim
from fishsim.files import example_path
from tests.support import ROOT, command

HALF = {"name": "Half", "rule": [{"gear": "troll", "effort": 0.5}]}


@pytest.fixture(scope="module")
def client(example):
    from fishsim.web.app import create_app

    return create_app(example).test_client()


def said(response):
    return " ".join(" ".join(problem.values()) for problem in response.json["problems"])


def load(client, **files):
    chosen = [
        {"name": f"{name}.toml", "content": base64.b64encode(content).decode()}
        for name, content in files.items()
    ]
    return client.post("/api/load", json={"files": chosen})


@pytest.mark.skipif(os.name == "nt", reason="Ctrl+C cannot be sent to one process")
def test_the_command_serves_the_example_until_stopped():
    words = [sys.executable, "-m", "fishsim", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(f"{address}api/study", timeout=30) as response:
                assert b"Willapa Bay coho (made up)" in response.read()
            server.send_signal(signal.SIGINT)
            assert "Traceback" not in server.communicate(timeout=30)[0]
            assert server.returncode == 0
        finally:
            server.kill()


def test_the_plain_install_has_what_the_page_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert {"flask", "waitress"} <= {re.split("[>=]", each)[0] for each in project["dependencies"]}
    assert project["optional-dependencies"]["web"] == []


def test_a_rule_file_is_not_a_study():
    result = command("serve", example_path("configs", "half-troll.toml"), "--no-browser")
    assert result.exit_code == 2
    assert "fishsim calibrate" in result.output


def test_a_port_in_use_is_explained_or_passed_over(example, tmp_path, monkeypatch):
    from fishsim.web import server

    example.save(tmp_path / "example.fishsim")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = command("serve", tmp_path / "example.fishsim", "--port", port, "--no-browser")
        assert result.exit_code == 2
        assert f"port {port}" in result.output
        monkeypatch.setattr(server, "USUAL_PORTS", [port])
        with server.listen(None) as listener:
            host, other = listener.getsockname()
        assert host == "127.0.0.1"
        assert other != port


@pytest.mark.parametrize("path", ["/", "/api/study", "/static/js/main.js"])
def test_other_host_headers_are_refused(client, path):
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test:8974", ""]:
        assert client.get(path, headers={"Host": host}).status_code == 403
    for host in ["localhost", "127.0.0.1:8974"]:
        with client.get(path, headers={"Host": host}) as response:
            assert response.status_code == 200
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "http://localhost:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_posts_come_only_from_the_page(client, headers, status):
    assert client.post("/api/run", json={"scenario": HALF}, headers=headers).status_code == status


def test_malformed_and_huge_requests_are_refused(client):
    assert client.post("/api/run", data={"scenario": "{}"}).status_code == 415
    for body in ["{", "[]", '{"scenario": 3}', "[" * 100_000]:
        assert client.post("/api/run", data=body, mimetype="application/json").status_code == 400
    assert client.post("/api/report", json={"scenarios": [3]}).status_code == 400
    assert client.post("/api/load", json={"files": [3]}).status_code == 422
    huge = client.post("/api/run", json={"scenario": {"description": "x" * 4_000_000}})
    assert huge.status_code == 413
    assert "4 MB" in said(huge)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("number", "20,000", 20_000),
        ("number", "1 500", 1500),
        ("percent", "80 %", 80),
        ("percent", "12,5", 12.5),
        ("length", "508 mm", 20),
        ("length", "1,016 mm", 40),
        ("length", "none", 0),
        ("opens", "Feb 1", 31),
        ("closes", "31 December", 364),
        ("opens", "2", 31),  # the second period is February
        ("closes", "2", 58),
    ],
)
def test_typed_values(client, kind, text, expected):
    response = client.post("/api/entry", json={"kind": kind, "text": text})
    assert response.json["value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("number", "-5", "below 0"),
        ("number", "1e300", "too large"),
        ("number", "50%", "not a percentage"),
        ("percent", "lots", "not a number"),
        ("length", "28 ft", "in, cm or mm"),
        ("opens", "Jun 31", "not a day"),
        ("opens", "7/8", "Jul 8 or Aug 7"),
        ("closes", "99", "no period 99"),
    ],
)
def test_bad_typed_values_are_named(client, kind, text, words):
    message = said(client.post("/api/entry", json={"kind": kind, "text": text}))
    assert text in message
    assert words in message


def test_every_example_rule_file_loads_as_the_command_reads_it(client):
    paths = sorted(example_path("configs").glob("*.toml"))
    for path in paths:
        scenario = fishsim.read_rules(path)
        files = {p.stem: p.read_bytes() for p in paths if p.name in scenario.checksums}
        assert load(client, **files).json["scenarios"] == [scenario.to_dict()]
    assert len(paths) > 5


def test_a_file_saved_by_notepad_loads(client):
    content = '[[rule]]\r\nfishery = "Île"\r\neffort = 0.5\r\n'.encode("utf-16")
    assert load(client, mine=content).json["scenarios"] == [
        {"name": "mine", "rule": [{"fishery": "Île", "effort": 0.5}]}
    ]


def test_extends_is_never_followed_on_the_disk(client, tmp_path):
    (tmp_path / "base.toml").write_text("years = 3", encoding="utf-8")
    child = f"extends = '{tmp_path / 'base.toml'}'".encode()
    assert load(client, child=child).json["missing"] == "base.toml"
    assert load(client, child=child, base=b"years = 5").json["scenarios"][0]["years"] == 5


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a": b"extends = 'b.toml'", "b": b"extends = 'a.toml'"}, "builds on itself"),
        ({"a": b"extends = 3"}, "no file name"),
        ({"a": b"name = 'A'\nextends = 'b.toml'\n[[rule]]\nefort = 1", "b": b""}, "a.toml, rule 1"),
        ({"a": b"effort = 0,5"}, "line 1"),
    ],
)
def test_bad_files_are_explained(client, files, words):
    assert words in said(load(client, **files))


def test_the_two_halves_of_an_answer_make_the_whole(client):
    quota = {"sector": "sport", "number": 500}
    body = {"scenario": HALF | {"quota": [quota], "years": 2}}
    figures, remarks, whole = (
        client.post(f"/api/{route}", json=body).json for route in ("figures", "remarks", "run")
    )
    for year in figures["years"]:
        for name, columns in year.pop("tables").items():
            rows = zip(*columns.values(), strict=True)
            year[name] = [dict(zip(columns, row, strict=True)) for row in rows]
    assert figures | remarks == whole
    assert whole["years"][1]["limits"][0]["outcome"] == pytest.approx(500)
