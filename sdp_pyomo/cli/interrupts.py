"""Makes Ctrl-C stop a command, whatever code it lands in."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_AGAIN_SECONDS = 0.05


@contextmanager
def stopping_on_ctrl_c() -> Iterator[None]:
    """Raises `KeyboardInterrupt` if Ctrl-C was pressed. Afterwards it is ignored, since the process is ending.

    A library that is being imported may turn the interrupt into an error of its own, and Python only prints one that
    lands in a finalizer or a callback.
    """
    pressed = False

    def on_ctrl_c(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def on_unraisable(report: "sys.UnraisableHookArgs") -> None:
        if report.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN_SECONDS, _thread.interrupt_main).start()
        elif not pressed:  # after it, objects that were half made complain as they go
            sys.__unraisablehook__(report)

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as it is for a job in the background
        signal.signal(signal.SIGINT, on_ctrl_c)
    sys.unraisablehook = on_unraisable
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
