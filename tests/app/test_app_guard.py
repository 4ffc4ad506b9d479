import asyncio
from pathlib import Path

import pytest

from underfive.app import folder
from underfive.app.guard import Guard

OWN = "127.0.0.1:8123"


def answer(path, host=OWN, origin=None, kind="http", method="GET"):
    """The guard's first message, with no socket at all."""
    sent = []

    async def inner(scope, receive, send):
        await send({"type": "http.response.start", "status": 200, "headers": []})

    async def send(message):
        sent.append(message)

    headers = [(key.encode(), value.encode()) for key, value in (("host", host), ("origin", origin)) if value]
    scope = {"type": kind, "path": path, "headers": headers} | ({"method": method} if kind == "http" else {})
    asyncio.run(Guard(inner, "secret", 8123)(scope, None, send))
    return sent[0]


@pytest.mark.parametrize("host", [OWN, "localhost:8123"])
def test_her_own_page_is_admitted_with_a_policy_that_names_no_other_host(host):
    start = answer("/secret/", host)
    policy = dict(start["headers"])[b"content-security-policy"].decode()
    assert start["status"] == 200
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert [word for word in policy.split() if "//" in word] == [f"ws://{host};"]
    assert answer("/secret/picked", host, f"http://{host}", method="POST")["status"] == 200
    assert answer("/secret/websocket/", host, f"http://{host}", "websocket")["status"] == 200


STRANGERS = [
    ("/", OWN, f"http://{OWN}"),
    ("/secre/", OWN, f"http://{OWN}"),
    ("/secrets/", OWN, f"http://{OWN}"),
    ("/sécret/", OWN, f"http://{OWN}"),
    ("/lib/secret/", OWN, f"http://{OWN}"),
    ("/secret/", "other.invalid:8123", "http://other.invalid:8123"),
    ("/secret/", None, None),
    ("/secret/", OWN, "http://other.invalid"),
    ("/secret/", OWN, "http://127.0.0.1:8124"),
    ("/secret/", OWN, "null"),
]


@pytest.mark.parametrize("request_", STRANGERS)
def test_a_wrong_token_host_or_origin_is_refused(request_):
    assert answer(*request_)["status"] == 403
    assert answer(*request_, kind="websocket")["type"] == "websocket.close"


def test_whatever_can_change_something_needs_an_origin():
    assert answer("/secret/picked", method="POST")["status"] == 403
    assert answer("/secret/websocket/", kind="websocket")["type"] == "websocket.close"


def test_only_results_without_records_are_handed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    private = ["main/records/children.csv", "main/rates/fits/a.csv", "main/rates/a.json", "../own.csv"]
    for name in ["main/report.html", *private]:
        Path("results", name).parent.mkdir(parents=True, exist_ok=True)
        Path("results", name).touch()
    assert folder.shared_result("main/report.html") == tmp_path.resolve() / "results/main/report.html"
    for name in [*private, "main/rates/../records/children.csv", str(tmp_path / "own.csv"), "main/none.csv"]:
        assert folder.shared_result(name) is None


def test_a_picked_file_stays_in_data_and_replaces_no_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def pick(name, content):
        async def chunks():
            yield content

        return asyncio.run(folder.receive(name, chunks()))

    assert pick("../..\\a.zip", b"one") == pick("a.zip", b"one") == "data/a.zip"
    assert pick("a.zip", b"two") == "data/a (2).zip"
    assert pick("underfive.yaml", b"x") is None
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*/*")} == {
        "a.zip": b"one",
        "a (2).zip": b"two",
    }
