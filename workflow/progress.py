"""Print a line of progress every few seconds, in place of Snakemake's twenty for each job.

Snakemake's `--quiet` would hide its errors too. We filter the console's log handler instead, so
warnings, errors, a rule's `message` and the file in .snakemake/log/ are unaffected. With
`--no-hooks` or `--verbose`, the console shows everything.

The filter relies on details of Snakemake 9's log that are not a public interface. If it does not
find what it expects, it turns itself off, and the console shows Snakemake's usual output.
"""

import logging
import time
from collections import Counter
from typing import Any

SECONDS_APART = 5
EVENTS = ("JOB_INFO", "JOB_STARTED", "JOB_FINISHED", "PROGRESS")  # those that the filter replaces


def shorten_console() -> None:
    """Put the filter on Snakemake's console, if its log is built as we expect."""
    try:
        from snakemake.logging import logger
        from snakemake_interface_logger_plugins.common import LogEvent

        events = {getattr(LogEvent, name): name for name in EVENTS}
        handlers = [] if logger.isEnabledFor(logging.DEBUG) else list(logger.handlers)
    except (ImportError, AttributeError):
        return
    for handler in handlers:
        to_file = isinstance(handler, logging.FileHandler)
        if isinstance(handler, logging.StreamHandler) and not to_file:
            handler.addFilter(Progress(handler, events))


class Progress(logging.Filter):
    """Hides the records about single jobs, and prints a summary of them now and then.

    `events` maps each of Snakemake's markers for a kind of record to its name in `EVENTS`.
    """

    def __init__(self, console: logging.StreamHandler, events: dict[Any, str]) -> None:
        super().__init__()
        self.console, self.events = console, events
        self.started = self.reported = time.monotonic()
        self.finished: Counter[str] = Counter()  # how often each rule finished since the last line
        self.rules: dict[int, str] = {}  # the rule of each job
        # This becomes false once a record lacks a field that we expect, or has another type in it.
        self.understands = True

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether to show the record. An exception here would stop the whole run."""
        if self.understands:
            try:
                return self._shows(record)
            except (KeyError, TypeError):
                self.understands = False
        return True

    def _shows(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        event = self.events.get(fields.get("event"))
        if event == "JOB_INFO":
            self.rules[fields["jobid"]] = fields["rule_name"]
            return bool(fields["rule_msg"])
        if event == "JOB_FINISHED":
            self.finished[self.rules.get(fields["job_id"], "job")] += 1
        elif event == "PROGRESS":
            self._report(fields["done"], fields["total"])
        elif event != "JOB_STARTED":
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
