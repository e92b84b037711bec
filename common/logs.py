"""Structured logs that hold no personal data.

A message's text is the programmer's, but its arguments and an exception's text may be anyone's
name, address or token. So only numbers and code's own names pass, and an exception is its type
and its frames.
"""

import json
import logging
import re
import traceback
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Any

WITHHELD = "…"

_NAME_IN_CODE = re.compile(r"(billing|celery)(\.\w+)+|[A-Z][A-Za-z]*(Error|Exception)", re.ASCII)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _message(record),
        }
        if request := getattr(record, "request", None):
            match = getattr(request, "resolver_match", None)
            entry["route"] = match and match.view_name
            entry["status"] = getattr(record, "status_code", None)
        if record.exc_info and record.exc_info[0]:
            frames = traceback.extract_tb(record.exc_info[2])
            entry["exception"] = record.exc_info[0].__name__
            entry["frames"] = [f"{f.filename}:{f.lineno} {f.name}" for f in frames]
        return json.dumps(entry, ensure_ascii=False)


def _message(record: logging.LogRecord) -> str:
    if not isinstance(record.msg, str):
        return type(record.msg).__name__
    arguments = record.args or ()
    try:
        if isinstance(arguments, Mapping):
            return record.msg % {name: _safe(value) for name, value in arguments.items()}
        return record.msg % tuple(map(_safe, arguments)) if arguments else record.msg
    except (TypeError, ValueError, KeyError):
        return record.msg


def _safe(value: object) -> object:
    if isinstance(value, BaseException):
        return type(value).__name__
    if isinstance(value, int | float | date):
        return value
    if isinstance(value, str) and _NAME_IN_CODE.fullmatch(value):
        return value
    return WITHHELD
