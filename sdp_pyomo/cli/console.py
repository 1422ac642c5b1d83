"""Keeps the output from stopping a command: a pipe whose reader has left, or a console that lacks a character."""

import codecs
import errno
import io
import logging
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from sdp_pyomo.errors import InputError

_IN_ASCII = {"×": "x", "→": "->", "↓": "v", "–": "-", "−": "-", "’": "'", "µ": "u"}
_IN_ASCII |= dict(zip("▼■○□│─┘┴", "V#ox|-++", strict=True))  # the river system that `check` draws


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(letter, unaccented or "?"), error.start + 1


codecs.register_error("nearest_ascii", _nearest_ascii)


class _Outlet:
    """A stream that may lose its reader, as in `sdp-pyomo sweep ... | head`. The work goes on, unheard."""

    def __init__(self, stream: TextIO) -> None:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest_ascii")
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiving():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not (isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL):  # as Windows reports it
                self.failure = error
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())  # or Python would fail on what is left in the buffer, at exit
            os.close(nowhere)


class _Notices(logging.Handler):
    """What the package logs for a Python caller is printed for the user of a command."""

    def emit(self, record: logging.LogRecord) -> None:
        print("warning: " * (record.levelno >= logging.WARNING) + record.getMessage())


@contextmanager
def console() -> Iterator[None]:
    logger, notices, outlets = logging.getLogger("sdp_pyomo"), _Notices(), []
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is not None:
                outlets.append(outlet := _Outlet(stream))
                stack.enter_context(redirect(outlet))
                stack.callback(outlet.flush)
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, notices)
        logger.setLevel(logging.INFO)
        logger.addHandler(notices)
        yield
    for failure in (outlet.failure for outlet in outlets if outlet.failure):
        raise InputError(f"the command ran, but its output could not be written ({failure.strerror}).")
