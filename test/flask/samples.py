"""One value of every type that Flask's sessions keep."""
from datetime import datetime, timezone
from uuid import UUID

from markupsafe import Markup

EVERY_TYPE = {
    "bytes": b"\xff\x00",
    "date": datetime(1973, 3, 11, 6, 30, 45, tzinfo=timezone.utc),
    "escaped": {" t": (1,)},
    "float": 0.1,
    "large": 2**53 + 1,
    "list": [None, True, {"__proto__": -(2**70)}],
    "markup": Markup("<b>"),
    "text": "\xe9\U0001f600",
    "tuple": (1, ("a", [])),
    "uuid": UUID("deadbeef-dead-beef-dead-beefdeadbeef"),
}
