"""A real Flask server for interop.ts: server.py SECRET. It prints its URL, and stops when its input closes."""
import logging
import sys
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from threading import Thread

from flask import Flask, flash, get_flashed_messages, jsonify, request, session
from werkzeug.serving import make_server

from samples import EVERY_TYPE

app = Flask(__name__)
app.secret_key = sys.argv[1]


@dataclass
class Invoice:
    name: str
    total: Decimal
    due: date
    note: object


@app.get("/invoice")
def invoice():
    return jsonify(Invoice(name="Zoë", total=Decimal("19.90"), due=date(2026, 5, 4), note=None))


@app.get("/read")
def read():
    return {key: repr(value) for key, value in session.items()}


@app.get("/fill")
def fill():
    session.update(EVERY_TYPE)
    return {}


@app.get("/differences")
def differences():
    """The keys whose value or type is not what /fill stores."""
    return {"keys": [key for key, value in EVERY_TYPE.items() if repr(session.get(key)) != repr(value)]}


@app.get("/count")
def count():
    session["count"] = session.get("count", 0) + 1
    if "pad" in request.args:
        session["pad"] = "x" * int(request.args["pad"])
    return {"count": session["count"]}


@app.get("/python-only")
def python_only():
    """Values that JavaScript cannot tell from others."""
    session.update(ratio=1.0, large=1e16, first=datetime.min)
    return {}


@app.get("/permanent")
def permanent():
    was = session.permanent
    session.permanent = True
    return {"was": was}


@app.get("/login")
def login():
    if "clear" in request.args:
        session.clear()
    session["user"] = "ada"
    return {}


@app.get("/flash")
def add_message():
    flash("Saved", "info")
    return {}


@app.get("/messages")
def messages():
    return get_flashed_messages(with_categories=True)


@app.get("/logout")
def logout():
    session.clear()
    return {}


logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = make_server("127.0.0.1", 0, app)
Thread(target=server.serve_forever, daemon=True).start()
print(f"http://127.0.0.1:{server.server_port}", flush=True)
sys.stdin.read()
