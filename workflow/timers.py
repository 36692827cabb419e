"""Let Snakemake exit without waiting for the timers of its rate limiter.

Each finished job starts a timer that wakes the scheduler, and renews itself. At the usual one
second, hundreds of them take half a core. The default profile sets a minute, and Python would then
wait that long before it exits.
"""

import threading


def cancel_at_exit() -> None:
    def cancel() -> None:
        threading.main_thread().join()  # `atexit` would run only after the timers
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()

    threading.Thread(target=cancel, daemon=True).start()
