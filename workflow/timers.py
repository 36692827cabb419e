"""Let Snakemake exit without waiting for the timers of its rate limiter.

Each finished job starts a timer that wakes the scheduler, and renews itself. At the usual one
second, hundreds of them take half a core. The default profile sets a minute, and Python would then
wait that long before it exits.

We know these timers only as `threading.Timer`s whose function belongs to Snakemake. If a later
version has none, nothing is cancelled, and it exits in its own time.
"""

import threading


def cancel_at_exit() -> None:
    """Cancel Snakemake's pending timers when the main thread ends. Others are left to run."""

    def cancel() -> None:
        threading.main_thread().join()  # `atexit` would run only after the timers
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and _is_snakemakes(thread):
                thread.cancel()

    threading.Thread(target=cancel, daemon=True).start()


def _is_snakemakes(timer: threading.Timer) -> bool:
    return str(getattr(timer.function, "__module__", "")).startswith("snakemake")
