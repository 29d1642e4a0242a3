"""What the server lets out of a memory, and into it."""

import json

import pytest
from starlette.exceptions import HTTPException
from support.serving import service_of

from moses_syntax.server import browser, libretranslate
from moses_syntax.server.calls import Call

NEAR = "The gull seeks the school"


def answered(door, service, **keys):
    body = json.dumps({"source": "en", "target": "de"} | keys).encode()
    turns = door(service, Call(body=body, content_type="application/json"))
    with pytest.raises(StopIteration) as end:
        while True:
            next(turns)
    return json.loads(end.value.value.body)


@pytest.mark.parametrize(
    ("where", "repairs"),
    [
        ({}, True),
        ({"address": "0.0.0.0"}, False),
        ({"hosts": ["mt.example.org"]}, False),
        ({"origins": ["*"]}, False),
        ({"address": "0.0.0.0", "allow_near_matches": True}, True),
    ],
)
def test_near_matches_stay_on_this_machine(animals, where, repairs):
    service = service_of(animals, **where)
    found = answered(libretranslate.translate, service, q=[NEAR, f"{NEAR}."], details=True)
    near, exact = found["details"]
    assert (near["match"] > 0) == repairs and (repairs or near["origin"] == "machine")
    assert (exact["text"], exact["origin"]) == ("Die Möwe sucht die Schule.", "memory")
    assert browser.blank(service).status_code == 200


def test_it_learns_only_if_it_may(own):
    with pytest.raises(HTTPException, match="--allow-learning"):
        answered(libretranslate.suggest, service_of(own), q=NEAR, s="Nein.")
    assert not (own / "learnt.db").exists()
    service = service_of(own, allow_learning=True)
    assert answered(libretranslate.suggest, service, q=NEAR, s="Ja.") == {"success": True}
    assert answered(libretranslate.translate, service, q=NEAR) == {"translatedText": "Ja."}
