"""A search that fails still returns what it had."""

import json
import os
import subprocess
import sys

import pytest

import voltour
from cases import hard_instance

# No thread can have a stack of this size, so starting the second one fails.
NO_THREADS = {"RUST_MIN_STACK": str(2**60), "RUST_BACKTRACE": "1"}


@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_thread_that_cannot_start_costs_only_the_proof(tmp_path, flags):
    instance, path, out = hard_instance(), tmp_path / "day.json", tmp_path / "plan.json"
    voltour.write(instance, path)
    start = tmp_path / "start.json"
    voltour.write_result(voltour.solve(instance, threads=1, work_limit=300_000), start)
    command = ["solve", path, "--threads", "2", "--warm-start", start, "--out", out, *flags]
    run = subprocess.run(
        [sys.executable, "-m", "voltour", *command],
        env=os.environ | NO_THREADS,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0
    assert "the search failed" in (run.stderr if flags else run.stdout)
    assert "panicked" not in run.stderr and "backtrace" not in run.stderr
    stored = json.loads(out.read_text())
    assert (stored["status"], stored["stop_reason"]) == ("feasible", "failed")
    assert "thread" in stored["error"]
    assert 0 < stored["lower_bound"] < stored["objective"]
    assert voltour.check(instance, out)
