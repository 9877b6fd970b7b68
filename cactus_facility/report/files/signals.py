"""Being told to stop while a file is being written."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

# Unlike Ctrl-C, these end Python without running any `finally`.
_FATAL = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def before_termination(clean_up: Callable[[], None]) -> Iterator[None]:
    """Clean up if a signal ends the process inside. A program's own handlers are left in charge."""

    def terminate(number: int, _: FrameType | None) -> None:
        clean_up()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        raise SystemExit(128 + number)  # the first process of a container survives the signal

    with _handling([n for n in _FATAL if signal.getsignal(n) == signal.SIG_DFL], terminate):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until a short step, which must not stop halfway, is over."""
    received: list[int] = []
    try:
        with _handling([signal.SIGINT, *_FATAL], lambda number, _: received.append(number)):
            yield
    finally:
        for number in received:
            signal.raise_signal(number)


@contextmanager
def _handling(
    numbers: Iterable[int], handler: Callable[[int, FrameType | None], None]
) -> Iterator[None]:
    """Python lets only its main thread handle signals, and cannot restore a handler set in C."""
    with ExitStack() as restore:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) is not None:
                restore.callback(signal.signal, number, signal.signal(number, handler))
        yield
