"""This build beside another, such as a release, on instances that both can solve.

`--baseline` names the folder into which `pip install --target` has put the other build. Without
it, this build runs beside itself, which shows the noise of the machine.
"""

import json
import os
import subprocess
import sys
from statistics import geometric_mean

import pytest

import voltour

# Each suite, with the share of its files that is taken.
SUITES = {"etsptw-small": 1, "mcr-small": 4, "tsptw-dumas": 3, "tsptw-ohlmann": 7}
ROUNDS = 3

_SOLVE = """
import json, sys, voltour
instances = [voltour.read(path) for path in sys.argv[1:]]
results = [voltour.solve(instance, threads=1, time_limit=60) for instance in instances]
print(json.dumps([(result.objective, result.runtime) for result in results]))
"""


def solved_by(folder, paths):
    """The objectives and the runtimes, from a process of that build."""
    environment = os.environ | ({"PYTHONPATH": str(folder)} if folder else {})
    command = [sys.executable, "-c", _SOLVE, *map(str, paths)]
    run = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return list(zip(*json.loads(run.stdout), strict=True))


@pytest.mark.parametrize("suite", SUITES)
def test_beside_baseline(suite, suites, pytestconfig, tmp_path, timed, report, target, tiny):
    """The two take turns, and each file counts with its quickest round."""
    cases = suites[suite][:: SUITES[suite]]
    paths = [tmp_path / f"{index}.json" for index in range(len(cases))]
    for case, path in zip(cases, paths, strict=True):
        voltour.write(case.instance, path)
    builds = (None, pytestconfig.getoption("--baseline"))
    rounds = range(1 if tiny else ROUNDS)
    runs = timed(lambda: [[solved_by(build, paths) for build in builds] for _ in rounds])

    (ours, _), (theirs, _) = runs[0]
    assert ours == pytest.approx(theirs)
    ours, theirs = (
        [min(times) for times in zip(*(run[build][1] for run in runs), strict=True)]
        for build in range(2)
    )
    ratio = geometric_mean(a / b for a, b in zip(ours, theirs, strict=True))
    report(instances=len(cases), seconds=sum(ours), baseline_seconds=sum(theirs), ratio=ratio)
    target(ratio <= 1.05, "at most 5% slower than the baseline")
