"""Let Snakemake exit without waiting for the timers of its rate limiter.

Each finished job starts a timer that wakes Snakemake's scheduler, and that renews itself. At the
usual interval of one second, hundreds of these timers take half a core. So our default profile sets
the interval to a minute. But Python waits for pending timers before it exits, so we cancel them.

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
