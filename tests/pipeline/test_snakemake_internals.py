"""The progress filter and the timers, with the Snakemake we know and with one that has changed."""

import io
import logging
import subprocess
import sys
from pathlib import Path

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from workflow import progress

JOB = [
    {"event": LogEvent.JOB_INFO, "jobid": 1, "rule_name": "train", "rule_msg": None},
    {"event": LogEvent.JOB_FINISHED, "job_id": 1},
    {"event": LogEvent.PROGRESS, "done": 1, "total": 1},
]


@pytest.fixture
def console(monkeypatch):
    """Returns a function that logs records with the given fields, and returns what is shown."""
    stream, logger = io.StringIO(), logging.Logger("stand-in", logging.INFO)
    logger.addHandler(logging.StreamHandler(stream))
    monkeypatch.setattr("snakemake.logging.logger", logger)

    def shown(records):
        progress.shorten_console()
        for number, fields in enumerate(records):
            logger.info("record %d", number, extra=fields)
        return stream.getvalue().splitlines()

    return shown


def test_a_job_becomes_one_line(console):
    summary, other = console([*JOB, {}])
    assert summary.endswith("1 of 1 done: train")
    assert other == "record 3"


def test_a_record_without_its_fields_turns_the_filter_off(console):
    renamed = {"event": LogEvent.JOB_INFO, "job_number": 1}
    assert console([renamed, *JOB[1:]]) == ["record 0", "record 1", "record 2"]


@pytest.mark.parametrize("missing", ["module", "logger", "event"])
def test_missing_internals_leave_the_console_whole(console, monkeypatch, missing):
    common = "snakemake_interface_logger_plugins.common"
    if missing == "module":
        monkeypatch.setitem(sys.modules, common, None)
    elif missing == "logger":
        monkeypatch.setattr("snakemake.logging.logger", object())
    else:
        monkeypatch.setattr(f"{common}.LogEvent", object)
    assert console(JOB) == ["record 0", "record 1", "record 2"]


def test_only_snakemakes_timers_are_cancelled():
    program = """
import threading
from workflow import timers

def wake():
    print("the scheduler's")

wake.__module__ = "snakemake.scheduling.job_scheduler"
timers.cancel_at_exit()
threading.Timer(30, wake).start()
threading.Timer(0.3, print, ["another"]).start()
"""
    root = Path(progress.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", program], cwd=root) == b"another\n"
