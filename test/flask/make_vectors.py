"""Writes test/fixtures/flask-*.json with real Flask: python3 test/flask/make_vectors.py"""
import base64
import dataclasses
import hashlib
import json
import random
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path
from unittest import mock
from uuid import UUID

from flask import Flask
from flask.sessions import SecureCookieSessionInterface
from markupsafe import Markup

from samples import EVERY_TYPE

FIXTURES = Path(__file__).parent.parent / "fixtures"
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
SIGNED_AT = 1_770_000_000
rng = random.Random(1)


@dataclasses.dataclass
class Point:
    y: object
    x: object


def describe(value):
    """A value in a form that test/helpers/vectors.ts builds its JavaScript twin from."""
    if isinstance(value, Markup):
        return {"markup": str(value)}
    if isinstance(value, bool) or value is None or isinstance(value, (str, float)):
        return value
    if isinstance(value, int):
        return value if abs(value) < 2**53 else {"bigint": str(value)}
    if isinstance(value, list):
        return [describe(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": describe(list(value))}
    if isinstance(value, dict):
        return {"dict": [[key, describe(item)] for key, item in value.items()]}
    if isinstance(value, datetime):
        return {"date": (value - EPOCH) // timedelta(milliseconds=1)}
    if isinstance(value, bytes):
        return {"bytes": base64.b64encode(value).decode()}
    if isinstance(value, Point):
        return {"point": describe([value.y, value.x])}
    return {type(value).__name__.lower(): str(value)}


def text():
    alphabet = "abAB019 _\"\\/<>&'\n\t\b\f\r\x00\x1f\x7f\x80\xe9\u2028\u4e16\ud7ff\ue000\uff5e\uffff\U0001f600\U0010ffff"
    return "".join(rng.choices(alphabet, k=rng.choice([0, 1, 2, 3, 8, 45])))


def anything(depth):
    scalars = [
        text,
        lambda: rng.choice([None, True, False]),
        lambda: rng.randint(-(10 ** rng.randint(0, 30)), 10 ** rng.randint(0, 30)),
        lambda: rng.randint(-9999, 9999) + rng.choice([0.5, 0.25, 0.1, 1 / 3]),
        lambda: EPOCH + timedelta(seconds=rng.randint(-62_135_596_800, 253_402_300_799)),
        lambda: UUID(int=rng.getrandbits(128)),
        lambda: Decimal(f"{rng.randint(-999, 999)}.{rng.randint(0, 99)}{rng.randint(1, 9)}"),
        lambda: Markup(text()),
    ]
    members = lambda: [anything(depth - 1) for _ in range(rng.randint(0, 4))]
    containers = [
        members,
        lambda: tuple(members()),
        lambda: {text(): member for member in members()},
        lambda: {text(): member for member in members()},
        lambda: Point(anything(depth - 1), anything(depth - 1)),
    ]
    return rng.choice(containers if depth > 1 else scalars + containers * depth)()


def output_vectors():
    values = [
        {"name": "Flask", "a": [1, 2]},
        {"10": 1, "9": 2, "\U0001f600": 3, "\uff5e": 4, "": 5, "__proto__": {"a": 1}, "B": 6, "a": 7},
        [[], {}, [[]], {"a": {}}],
        "".join(map(chr, range(0x100))),
        None, True, 0, -1, 2**31, 2**64, "",
    ] + [anything(rng.randint(0, 3)) for _ in range(80)]
    app = Flask(__name__)
    for value in values:
        with app.app_context():
            app.json.compact = True
            compact = app.json.response(value).get_data(as_text=True)
            app.json.compact = False
            yield {
                "value": describe(value),
                "dumps": app.json.dumps(value),
                "unescaped": app.json.dumps(value, ensure_ascii=False),
                "tabs": app.json.dumps(value, indent="\t", separators=(" ,", " : ")),
                "flat": app.json.dumps(value, indent=0),
                "tojson": app.jinja_env.from_string("{{ value|tojson }}").render(value=value),
                "compact": compact,
                "indented": app.json.response(value).get_data(as_text=True),
            }


def cookie_vectors():
    sessions = {
        "plain": {"user": "ada"},
        "every type": EVERY_TYPE,
        "compressed": {"notes": ["note"] * 2000},
        "permanent": {"_permanent": True, "user": "ada", "ratio": 1.0},
        "Python spellings": {"ratio": 1.0, "tiny": 1e-07, "10": 1, "9": 2, "first": datetime(1, 1, 1, tzinfo=timezone.utc), "list": [{"a": 2.0}, "]"]},
    }
    variants = [(name, data, {}) for name, data in sessions.items()] + [
        ("old secret", sessions["plain"], {"secret": "an old secret"}),
        ("accented secret", sessions["plain"], {"secret": "s\xe9cret"}),
        ("sha256", sessions["plain"], {"digest": "sha256"}),
        ("sha512 and a salt", sessions["plain"], {"digest": "sha512", "salt": "pepper"}),
    ]
    for name, data, given in variants:
        options = {"secret": "a secret that both servers share", **given}
        app = Flask(__name__)
        app.secret_key = options["secret"]
        interface = SecureCookieSessionInterface()
        interface.salt = options.get("salt", interface.salt)
        interface.digest_method = getattr(hashlib, options.get("digest", "sha1"))
        with app.app_context(), mock.patch("time.time", return_value=SIGNED_AT):
            cookie = interface.get_signing_serializer(app).dumps(data)
            yield {"name": name, "options": options, "value": describe(data), "text": interface.serializer.dumps(data), "cookie": cookie}


def write(name, vectors):
    lines = ",\n".join(json.dumps(vector) for vector in vectors)
    (FIXTURES / name).write_text(f'{{"flask": "{version("flask")}", "signedAt": {SIGNED_AT}, "vectors": [\n{lines}\n]}}\n')


write("flask-output.json", output_vectors())
write("flask-cookies.json", cookie_vectors())
