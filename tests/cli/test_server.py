"""`serve`, with real clients."""

import http.client
import json
import re
import signal
import socket
import subprocess
import sys
import xmlrpc.client
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from libretranslatepy import LibreTranslateAPI
from support.browser import browser_page, is_lit
from support.helpers import DEMO, lines_of, run, write

from moses_syntax import Translator

SOURCE, TARGET = "Paul sells the table.", "Paul verkauft den Tisch."
LONG = "Paul has sold the old table in the garden because Anna must read the new book. " * 2000


@contextmanager
def serving(model, *flags):
    command = [
        sys.executable,
        "-m",
        "moses_syntax",
        "serve",
        model,
        "--port",
        "0",
        *map(str, flags),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield int(
                re.fullmatch(
                    r"Listening on http://127\.0\.0\.1:(\d+)\n", process.stderr.readline()
                )[1]
            )
        finally:
            process.send_signal(signal.SIGTERM)
        assert (process.communicate(timeout=30)[1], process.returncode) == ("", 0)


@pytest.fixture(scope="module")
def port(raw_model, tmp_path_factory):
    glossary = write(tmp_path_factory.mktemp("terms") / "terms.tsv", "lamp\tLeuchte\n")
    with serving(raw_model, "--glossary", glossary) as port:
        yield port


def send(port, body, path="/translate", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    if isinstance(body, dict):
        body = json.dumps({"source": "en", "target": "de"} | body)
    connection.request("POST", path, body, {"Content-Type": "application/json"} | headers)
    return connection


def post(port, body, **headers):
    with closing(send(port, body, **headers)) as connection:
        response = connection.getresponse()
        return response.status, json.load(response)


def test_xml_rpc(port):
    with xmlrpc.client.ServerProxy(f"http://127.0.0.1:{port}/RPC2") as moses:
        assert "translate" in moses.system.listMethods()  # OmegaT's test of a server
        assert moses.translate({"text": "paul   sells   the   table . "})["text"].strip() == TARGET
        found = moses.translate({"text": SOURCE, "nbest": 3, "word-align": "true", "align": True})
        assert (found["text"], len(found["nbest"]), found["nbest"][0]["hyp"]) == (TARGET, 3, TARGET)
        assert {"source-word": 3, "target-word": 3} in found["word-align"]
        for arguments in (
            [],
            [SOURCE],
            [{"text": 1}],
            [{"text": "a", "nbest": 10**6}],
            [{"text": "a", "sg": True}],
        ):
            with pytest.raises(xmlrpc.client.Fault):
                moses.translate(*arguments)
        with pytest.raises(xmlrpc.client.Fault, match="no such method"):
            moses.updater({})
    call = xmlrpc.client.dumps(({"text": "ENTITY"},), "translate").replace("ENTITY", "&a;")
    with closing(
        send(port, call.replace("?>", '?><!DOCTYPE a [<!ENTITY a "b">]>'), "/RPC2")
    ) as connection:
        assert b"without a DTD" in connection.getresponse().read()


def test_libretranslate(port):
    client = LibreTranslateAPI(f"http://127.0.0.1:{port}")
    assert client.languages()[0] == {"code": "en", "name": "English", "targets": ["de"]}
    assert client.translate(SOURCE, "en", "de") == TARGET
    assert "Leuchte" in client.translate("Paul sells the lamp.", "auto", "de")
    status, answer = post(
        port, {"q": [f"<p>{SOURCE}</p>", ""], "format": "html", "alternatives": 2}
    )
    assert (status, answer["translatedText"]) == (200, [f"<p>{TARGET}</p>", ""])
    assert list(map(len, answer["alternatives"])) == [2, 0]


@pytest.mark.parametrize(
    "body",
    [
        *({}, {"q": 1}, {"q": [None]}, {"q": "\ud800"}, {"q": "a", "target": "fr"}),
        *({"q": "a", "source": ""}, {"q": "a", "format": "pdf"}, {"q": "a", "alternatives": -1}),
        *({"q": "a", "alternatives": 1000}, "{", "[]", "[" * 100_000, b"\xff"),
    ],
    ids=lambda body: ascii(body)[:40],
)
def test_a_bad_request_is_refused(port, body):
    status, answer = post(port, body)
    assert (status, list(answer)) == (400, ["error"])


def test_a_large_request_is_refused_before_it_is_read(port):
    assert post(port, b"", **{"Content-Length": str(10**9)})[0] == 413
    assert post(port, iter([b" " * 200_001]))[0] == 413


def test_each_client_gets_its_own_answer_beside_a_long_and_a_stalled_request(port, raw_model):
    sources = [line for line in lines_of(DEMO / "test.en") if "lamp" not in line]
    with (
        closing(send(port, {"q": LONG})) as long,
        socket.create_connection(("127.0.0.1", port)) as stalled,
    ):
        stalled.sendall(b"POST /translate HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n")
        with ThreadPoolExecutor(16) as pool:
            answers = [
                a["translatedText"] for _, a in pool.map(lambda q: post(port, {"q": q}), sources)
            ]
        long.sock.setblocking(False)
        with pytest.raises(BlockingIOError):
            long.sock.recv(1)
    assert answers == Translator(raw_model).translate(sources)


def test_a_full_queue_and_a_taken_port(raw_model):
    with serving(raw_model, "--max-queue", 1) as port, ThreadPoolExecutor(2) as pool:
        assert sorted(
            status for status, _ in pool.map(post, [port] * 2, [{"q": LONG[:40_000]}] * 2)
        ) == [200, 429]
        assert post(port, {"q": SOURCE})[0] == 200
        assert "choose another --host or --port" in run("serve", raw_model, "--port", port).stderr


def test_the_page(port):
    hostile = "</textarea><script>document.title='x'</script> sells <img src=x> the table."
    with browser_page() as (page, requests):
        page.goto(f"http://127.0.0.1:{port}/")
        page.get_by_label("English text").fill(f"Paul has sold the table.\n{hostile}")
        page.get_by_role("button", name="Translate").click()
        assert page.locator("#s1 .translation").inner_text() == "Paul hat den Tisch verkauft."
        assert page.locator("textarea").input_value().endswith(hostile)
        assert "<img src=x>" in page.locator("#s2 .translation").inner_text()
        assert page.locator("script, img").count() == 0
        page.locator("#s1 .words").get_by_text("sold").hover()
        assert is_lit(page, "#s1 .words span") == ["sold", "verkauft"]
        assert set(requests) == {page.url}
