"""A background thread that no error can end."""

import threading
import traceback
from collections.abc import Callable

from engine.errors import PatchError

RETRY_SECONDS = 1.0


class Worker:
    """Calls `step` again and again. It returns the seconds until the next call, or None to wait for `wake`.

    What a step raises stays in `failure` until a later step succeeds. The owner shows it to the user.
    """

    def __init__(self, name: str, step: Callable[[], float | None]) -> None:
        self.failure: BaseException | None = None
        self._step, self._is_closing = step, False
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """Has the next step run at once."""
        self._woken.set()

    def close(self, wait: bool = True) -> None:
        """Runs no more steps, and with `wait` returns once the last has ended."""
        self._is_closing = True
        self.wake()
        if wait:
            self._thread.join()

    def _run(self) -> None:
        while not self._is_closing:
            try:
                pause = self._step()
                self.failure = None
            except BaseException as error:
                if repr(error) != repr(self.failure):
                    log_unexpected(error)
                self.failure, pause = error, RETRY_SECONDS
            self._woken.wait(pause)
            self._woken.clear()


def log_unexpected(error: BaseException) -> None:
    """Prints the traceback of an error that is ours rather than the user's, for a bug report."""
    if not isinstance(error, PatchError):
        traceback.print_exception(error)


def describe_error(error: BaseException) -> str:
    """An error as part of a message. Only a PatchError explains itself without its type."""
    return str(error) if isinstance(error, PatchError) else f"{type(error).__name__}: {error}"
