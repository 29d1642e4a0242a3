"""`serve`, with real clients."""

import http.client
import json
import re
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import xmlrpc.client
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from urllib.parse import quote

import pytest
from libretranslatepy import LibreTranslateAPI
from lxml import html
from support.browser import browser_page, is_lit
from support.helpers import DEMO, lines_of, write
from support.serving import service_of, serving_on_a_thread

from converters.errors import InputError
from moses_syntax import Translator
from moses_syntax.cli.serve import serve
from moses_syntax.runtime.workers import check_stop
from moses_syntax.server import browser, calls, connection, libretranslate, moses
from moses_syntax.server import service as turns
from moses_syntax.server.access import Access
from moses_syntax.server.service import Limits, Service

SOURCE, TARGET = "Paul sells the table.", "Paul verkauft den Tisch."
LONG = "Paul has sold the old table in the garden because Anna must read the new book. " * 2000
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
MULTIPART = {"Content-Type": "multipart/form-data; boundary=b"}


@pytest.fixture(scope="module")
def pipeline(raw_model, tmp_path_factory):
    """The one that the command makes."""
    glossary = write(tmp_path_factory.mktemp("terms") / "terms.tsv", "lamp\tLeuchte\n")
    return service_of(raw_model, glossary=glossary).pipeline.opened()


def serving(pipeline, queue=64, origins=()):
    return serving_on_a_thread(Service(pipeline, 1, Limits(200_000, queue)), origins)


@pytest.fixture(scope="module")
def port(pipeline):
    with serving(pipeline) as port:
        yield port


class Endless:
    """Stands in for a search that goes on until it is stopped."""

    def __init__(self):
        self.began, self.ended = threading.Semaphore(0), threading.Semaphore(0)

    def __call__(self, *_):
        self.began.release()
        try:
            while True:
                check_stop()
                time.sleep(0.01)
        finally:
            self.ended.release()


@pytest.fixture
def endless(monkeypatch):
    """The text "endless" is one such sentence."""
    work, translated = Endless(), Service.translated

    def or_endless(service, texts, *rest, **options):
        return work() if texts == ["endless"] else translated(service, texts, *rest, **options)

    monkeypatch.setattr(Service, "translated", or_endless)
    return work


def send(port, body, path="/translate", method="POST", **headers):
    client = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    if isinstance(body, dict):
        body = json.dumps({"source": "en", "target": "de"} | body)
    client.request(method, path, body, {"Content-Type": "application/json"} | headers)
    return closing(client)


def ask(port, body, *where, **headers):
    with send(port, body, *where, **headers) as client:
        response = client.getresponse()
        return response.status, response.read().decode(), response.headers


def post(port, body, *where, **headers):
    status, answer, _ = ask(port, body, *where, **headers)
    return status, json.loads(answer)


def connected(port):
    return socket.create_connection(("127.0.0.1", port), timeout=30)


def multipart(**fields):
    part = b'--b\r\nContent-Disposition: form-data; name="%s"\r\n\r\n%s\r\n'
    return b"".join(part % (key.encode(), value) for key, value in fields.items()) + b"--b--\r\n"


def test_xml_rpc(port):
    with xmlrpc.client.ServerProxy(f"http://127.0.0.1:{port}/RPC2") as proxy:
        assert "translate" in proxy.system.listMethods()  # OmegaT's test of a server
        assert proxy.translate({"text": "paul   sells   the   table . "})["text"].strip() == TARGET
        found = proxy.translate({"text": SOURCE, "nbest": 3, "word-align": "true", "align": True})
        assert (found["text"], len(found["nbest"]), found["nbest"][0]["hyp"]) == (TARGET, 3, TARGET)
        assert {"source-word": 3, "target-word": 3} in found["word-align"]
        for arguments in (
            [],
            [SOURCE],
            [{"text": 1}],
            [{"text": "a", "nbest": 10**6}],
            [{"text": "a", "nbest": "3"}],
            [{"text": "a", "sg": True}],
        ):
            with pytest.raises(xmlrpc.client.Fault):
                proxy.translate(*arguments)
        with pytest.raises(xmlrpc.client.Fault, match="no such method"):
            proxy.updater({})
    call = xmlrpc.client.dumps(({"text": "ENTITY"},), "translate").replace("ENTITY", "&a;")
    call = call.replace("?>", '?><!DOCTYPE a [<!ENTITY a "b">]>')
    assert "without a DTD" in ask(port, call, "/RPC2")[1]


def test_a_session_of_moses(port):
    with xmlrpc.client.ServerProxy(f"http://127.0.0.1:{port}/RPC2") as proxy:
        assert "session-id" not in proxy.translate({"text": SOURCE})
        session = proxy.translate({"text": SOURCE, "session-id": 1})["session-id"]
        assert session > 1
        keys = {"session-id": session, "report-all-factors": "true", "context": "a", "lambda": []}
        keys |= {"sg": "FALSE", "align": "false"}
        assert proxy.translate({"text": SOURCE} | keys) == {"text": TARGET, "session-id": session}
        assert proxy.close_session({"session-id": session}) == "Session closed"
        with pytest.raises(xmlrpc.client.Fault, match="session-id is not an int"):
            proxy.translate({"text": SOURCE, "session-id": "mine"})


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


def test_what_else_clients_of_libretranslate_call(port):
    client = LibreTranslateAPI(f"http://127.0.0.1:{port}")
    assert client.detect(SOURCE) == [{"confidence": 0, "language": "en"}]
    assert post(port, {}, "/detect")[0] == 400
    assert post(port, None, "/health", "GET") == (200, {"status": "ok"})
    _, settings = post(port, None, "/frontend/settings", "GET")
    assert settings["language"]["target"] == {"code": "de", "name": "German"}
    assert not (settings["keyRequired"] or settings["suggestions"] or settings["filesTranslation"])
    longest = f"q={quote('😀' * settings['charLimit'])}&source=auto&target=de&format=text"
    assert post(port, longest, "/detect", **FORM)[0] == 200
    for path in "/suggest", "/translate_file":
        status, answer = post(port, {"q": SOURCE, "s": TARGET}, path)
        assert (status, list(answer)) == (403, ["error"])


@pytest.mark.parametrize("name", ["Jürgen", "Łukasz", "Ωμέγα"])
def test_a_form_is_utf_8_however_it_is_sent(port, name):
    text, expected = SOURCE.replace("Paul", name), {"translatedText": TARGET.replace("Paul", name)}
    for sent in text, quote(text), text.replace(" ", "+"):
        assert post(port, f"q={sent}&source=en&target=de".encode(), **FORM) == (200, expected)
    parts = multipart(q=text.encode(), source=b"en", target=b"de")
    assert post(port, parts, **MULTIPART) == (200, expected)
    page = html.fromstring(ask(port, f"text={text}".encode(), "/", **FORM)[1])
    assert page.get_element_by_id("whole").text_content() == expected["translatedText"]
    with connected(port) as client:  # as curl sends a query
        query = f"q={text.replace(' ', '+')}&source=en&target=de"
        for _ in range(2):
            client.sendall(f"POST /translate?{query} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            (response := http.client.HTTPResponse(client)).begin()
            assert json.load(response) == expected


@pytest.mark.parametrize(
    "body, headers, cause",
    [
        (b"q=J\xfcrgen&source=en&target=de", FORM, "not in UTF-8"),
        (b"q=J%FCrgen&source=en&target=de", FORM, "not in UTF-8"),
        (multipart(q=b"J\xfcrgen", source=b"en", target=b"de"), MULTIPART, "not in UTF-8"),
        (b'{"q": "J\xfcrgen"}', {}, "not in UTF-8"),
        (b'{"q": "a"}', FORM, "application/json"),
        (b"q=a", MULTIPART, "no multipart form"),
        (b"q=a", {"Content-Type": "multipart/form-data"}, "no multipart form"),
        (multipart(q=b"a").replace(b'"q"', b'"q"; filename="a"'), MULTIPART, "has a file"),
    ],
)
def test_a_body_that_cannot_be_read_is_not_guessed_at(port, body, headers, cause):
    status, answer = post(port, body, **headers)
    assert status == 400
    assert cause in answer["error"]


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
    with send(port, {"q": LONG}) as long, connected(port) as stalled:
        stalled.sendall(b"POST /translate HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n")
        with ThreadPoolExecutor(16) as pool:
            answers = list(pool.map(lambda q: post(port, {"q": q})[1]["translatedText"], sources))
        assert select.select([long.sock, stalled], [], [], 0)[0] == []
    assert answers == Translator(raw_model).translate(sources)


def test_long_sentences_starve_nobody_and_end_when_their_clients_go(port, endless):
    with ExitStack() as clients:
        for _ in range(4):
            clients.enter_context(send(port, {"q": "endless"}))
        assert all(endless.began.acquire(timeout=30) for _ in range(4))
        assert post(port, {"q": SOURCE}) == (200, {"translatedText": TARGET})
        assert not endless.ended.acquire(blocking=False)
    assert all(endless.ended.acquire(timeout=30) for _ in range(4))


def test_a_new_request_does_not_wait_for_the_turn_of_an_old_one(port, monkeypatch):
    def second_turn_is_endless(*_):
        time.sleep(turns._TURN_SECONDS)
        yield
        work()

    monkeypatch.setattr(turns, "_PATIENCE_SECONDS", 999)
    monkeypatch.setattr(Service, "translated", second_turn_is_endless)
    work = Endless()
    with send(port, {"q": "a"}):
        assert work.began.acquire(timeout=30)
        assert post(port, {})[0] == 400


@pytest.mark.parametrize(
    "path, module, step",
    [("/translate", libretranslate, "_fields"), ("/RPC2", moses, "_call"), ("/", browser, "page")],
)
def test_reading_a_body_and_writing_an_answer_hold_up_nobody(port, monkeypatch, path, module, step):
    monkeypatch.setattr(module, step, work := Endless())
    with send(port, "text=a", path):
        assert work.began.acquire(timeout=30)
        assert post(port, None, "/health", "GET")[0] == 200


def test_a_full_queue(pipeline, endless):
    with serving(pipeline, queue=1) as port:
        with send(port, {"q": "endless"}):
            assert endless.began.acquire(timeout=30)
            status, _, headers = ask(port, {"q": SOURCE})
            assert (status, headers["Retry-After"]) == (429, "1")
            status, page, _ = ask(port, "text=Keep+this.", "/", **FORM)
            assert (status, "Keep this." in page) == (429, True)
            assert post(port, None, "/health", "GET")[0] == 200
        assert endless.ended.acquire(timeout=30)
        assert post(port, {"q": SOURCE})[0] == 200


def test_a_taken_port(raw_model, port):
    with pytest.raises(InputError, match="choose another --host or --port"):
        serve(raw_model, port=port)


@pytest.mark.parametrize("start", ["nothing", "headers", "a request, then headers"])
def test_a_connection_that_brings_no_request_is_closed(port, monkeypatch, start):
    monkeypatch.setattr(connection, "_HEADER_SECONDS", 0.3)
    headers = b"GET /health HTTP/1.1\r\nHost: localhost\r\n"
    sent = {"nothing": b"", "headers": headers}.get(start, headers + b"\r\n" + headers)
    with connected(port) as client, suppress(ConnectionError):
        client.sendall(sent)
        for _ in range(300):
            if select.select([client], [], [], 0.05)[0] and not client.recv(9999):
                return
            client.sendall(b"More: a\r\n" if sent else b"")
        pytest.fail("it is still open")


def test_that_limit_spares_a_request_that_is_under_way(port, monkeypatch, endless):
    monkeypatch.setattr(connection, "_HEADER_SECONDS", 0.5)
    with send(port, {"q": "endless"}) as waiting, connected(port) as later:
        assert later.recv(1) == b""
        assert select.select([waiting.sock], [], [], 0)[0] == []


def test_a_body_that_never_comes(port, monkeypatch):
    monkeypatch.setattr(calls, "_UPLOAD_SECONDS", 0.05)
    assert post(port, b"", **{"Content-Length": "9"})[0] == 408


@pytest.mark.parametrize("path", ["/", "/translate", "/RPC2", "/languages"])
def test_a_strangers_page_is_refused(port, path):
    for headers, flag in (
        ({"Host": f"stranger.example:{port}"}, "--allow-host"),
        ({"Origin": "https://stranger.example"}, "--allow-origin"),
    ):
        status, answer, given = ask(port, {"q": SOURCE}, path, **headers)
        assert (status, flag in answer, given["Access-Control-Allow-Origin"]) == (403, True, None)


def test_an_origin_that_is_let_in_gets_cors(pipeline):
    origin = "https://app.example"
    with serving(pipeline, origins=[origin]) as port:
        asks = {"Access-Control-Request-Method": "POST"}
        asks["Access-Control-Request-Headers"] = "content-type"
        for body, method, more in (None, "OPTIONS", asks), ({"q": SOURCE}, "POST", {}):
            status, _, headers = ask(port, body, "/translate", method, Origin=origin, **more)
            assert (status, headers["Access-Control-Allow-Origin"]) == (200, origin)
        assert post(port, {"q": SOURCE}, Origin=f"{origin}.org")[0] == 403


LOOPBACK, NETWORK = Access("127.0.0.1", [], []), Access("0.0.0.0", [], [])
PROXIED = Access("::1", ["MT.example:443"], ["https://App.example:443/", "moz-extension://a1"])


@pytest.mark.parametrize(
    "access, host, origin, flag",
    [
        *((LOOPBACK, host, None, None) for host in (None, "LocalHost:1", "[::1]:1", "a.localhost")),
        *(
            (LOOPBACK, host, None, "host")
            for host in ("localhost.example", "127.0.0.1.example", "10.0.0.1", "box", "", "[")
        ),
        (LOOPBACK, "a.example@localhost", None, "host"),
        (LOOPBACK, "localhost:1", "http://localhost:1", None),
        (LOOPBACK, "localhost:1", "http://localhost:2", "origin"),
        (LOOPBACK, "localhost:1", "null", "origin"),
        (LOOPBACK, "a.example", "http://a.example", "host"),
        (NETWORK, "mt.example", None, None),
        *((NETWORK, host, f"http://{host}", None) for host in ("10.0.0.1:1", "box:1", "a.local")),
        (NETWORK, "a.example", "http://a.example", "host"),
        (NETWORK, "10.0.0.1", "http://a.example", "origin"),
        (PROXIED, "mt.example", "https://mt.example", None),
        (PROXIED, "localhost:1", "https://mt.example", None),
        (PROXIED, "mt.example", "https://app.example", None),
        (PROXIED, "mt.example", "moz-extension://a1", None),
        (PROXIED, "mt.example", "http://app.example", "origin"),
        (PROXIED, "app.example", None, "host"),
        (Access("::1", ["*"], []), "a.example", None, None),
        (Access("::1", ["*"], []), "a.example", "http://b.example", "origin"),
        (Access("::1", ["*"], []), "a.example", "http://*", "origin"),
        (Access("::1", [], ["*"]), "localhost", "null", None),
    ],
)
def test_who_is_answered(access, host, origin, flag):
    refusal = access.refusal(host, origin)
    assert (refusal and refusal.rpartition("--allow-")[2]) == flag


@pytest.mark.parametrize(
    "hosts, origins", [(["https://a.example"], []), (["*.example"], []), ([], ["a.example"])]
)
def test_a_flag_that_would_let_nobody_in_is_refused(hosts, origins):
    with pytest.raises(InputError, match=r"--allow-\w+ .*; write it as"):
        Access("127.0.0.1", hosts, origins)


@pytest.mark.parametrize("ending, status", [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_the_program_ends_quietly_and_tells_those_who_wait(raw_model, ending, status):
    start = "from moses_syntax.server import running; running._GRACE_SECONDS = 0.1; "
    start += "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    start += "from moses_syntax.cli.main import main; main()"
    flags = "--port", "0", "--allow-host", "mt.example", "--allow-origin", "https://app.example"
    command = [sys.executable, "-c", start, "serve", raw_model, "--max-bytes", "9999999", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            said = process.stderr.readline()
            port = int(re.fullmatch(r"Listening on http://127\.0\.0\.1:(\d+)\n", said)[1])
            with (
                send(port, {"q": LONG.split(". ") * 20}) as long,
                send(port, b"", **{"Content-Length": "9"}) as stalled,
            ):
                let_in = {"Host": "mt.example", "Origin": "https://app.example"}
                assert post(port, {"q": SOURCE}, **let_in) == (200, {"translatedText": TARGET})
                assert post(port, b"q=a", **MULTIPART)[0] == 400
                process.send_signal(ending)
                assert [client.getresponse().status for client in (long, stalled)] == [503, 503]
            assert (process.communicate(timeout=30)[1], process.returncode) == ("", status)
        finally:
            process.kill()


def test_the_page_keeps_text_as_text(port):
    hostile = "</textarea><script>document.title='x'</script> sells <img src=x> the table."
    with browser_page() as (page, requests):
        page.goto(f"http://127.0.0.1:{port}/")
        page.get_by_label("English text").fill(f"Paul has sold the table.\n{hostile}")
        page.get_by_role("button", name="Translate", exact=True).click()
        assert page.locator("#s1 .translation").inner_text() == "Paul hat den Tisch verkauft."
        assert page.locator("textarea").input_value().endswith(hostile)
        assert "<img src=x>" in page.locator("#s2 .translation").inner_text()
        assert page.locator("main :is(script, img)").count() == 0
        page.locator("#s1").get_by_text("How it was translated").click()
        page.locator("#s1 .words").get_by_text("sold").hover()
        assert is_lit(page, "#s1 .words span") == ["sold", "verkauft"]
        assert set(requests) == {page.url}
