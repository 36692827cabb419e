"""A line of progress every few seconds, in place of Snakemake's twenty for each job.

Snakemake's `--quiet` would hide its errors too. This is a filter on the console's log handler, so
warnings, errors, a rule's `message` and the file in .snakemake/log/ stay whole. `--no-hooks` or
`--verbose` leaves the console whole as well.
"""

import logging
import time
from collections import Counter

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

SECONDS_APART = 5


def shorten_console() -> None:
    if not logger.isEnabledFor(logging.DEBUG):
        for handler in logger.handlers:
            to_file = isinstance(handler, logging.FileHandler)
            if isinstance(handler, logging.StreamHandler) and not to_file:
                handler.addFilter(Progress(handler))


class Progress(logging.Filter):
    def __init__(self, console: logging.StreamHandler) -> None:
        super().__init__()
        self.console = console
        self.started = self.reported = time.monotonic()
        self.finished: Counter[str] = Counter()  # rules, since the last line
        self.rules: dict[int, str] = {}  # by job

    def filter(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        event = fields.get("event")
        if event == LogEvent.JOB_INFO:
            self.rules[fields["jobid"]] = fields["rule_name"]
            return bool(fields["rule_msg"])
        if event == LogEvent.JOB_FINISHED:
            self.finished[self.rules.get(fields["job_id"], "job")] += 1
        elif event == LogEvent.PROGRESS:
            self._report(fields["done"], fields["total"])
        elif event != LogEvent.JOB_STARTED:
            return record.msg != "Select jobs to execute..."
        return False

    def _report(self, done: int, total: int) -> None:
        now = time.monotonic()
        if now - self.reported < SECONDS_APART and done < total:
            return
        minutes, seconds = divmod(round(now - self.started), 60)
        rules = [f"{rule} ×{n}" if n > 1 else rule for rule, n in self.finished.items()]
        line = f"{minutes:2}:{seconds:02}  {done} of {total} done: {', '.join(rules)}"
        print(line, file=self.console.stream, flush=True)
        self.reported = now
        self.finished.clear()
