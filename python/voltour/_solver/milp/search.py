"""Cut and branch: connectivity cuts at the root, then HiGHS's branch and bound."""

import math
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import astuple
from typing import Any, NamedTuple

import highspy
import numpy as np

from voltour._check.replay import BrokenRule, Replay, Rules
from voltour._core import Scaled
from voltour._model.errors import VoltourError
from voltour._model.instance import Instance, last_node
from voltour._model.limits import TOLERANCE
from voltour._model.options import Options
from voltour._model.plan import Visit
from voltour._model.result import Result
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats, Ints
from voltour._solver.milp.cuts import violated_sets
from voltour._solver.milp.model import Model
from voltour._solver.native import asked, decided
from voltour._solver.ordering import given

_Status = highspy.HighsModelStatus
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kModelEmpty)
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)
_PROGRESS_SECONDS = 0.1
_GRACE_SECONDS = 0.05
_CUT_SHARE = 0.5
"""Of the time limit. The rest is kept for finding a tour."""


class Tour(NamedTuple):
    value: float
    stops: Floats


class Search:
    """HiGHS runs on a worker thread, which leaves the caller's free for Ctrl-C and progress."""

    def __init__(self, instance: Instance, options: Options, started: float) -> None:
        self._instance, self._options, self._started = instance, options, started
        self._stop, self._interrupted = threading.Event(), False
        self._best: Tour | None = None
        self._scaled = Scaled(instance, decided(instance, options))
        self._tolerances = Tolerances(instance, floor=False)
        # Where HiGHS cannot tell whole numbers apart, each tour within its tolerance is replayed.
        is_too_fine = (self._scaled.grain or math.inf) < 2 * TOLERANCE
        self._leeway = -TOLERANCE if is_too_fine else TOLERANCE
        # In the solver's units, and infinite once no tour is left that could be better.
        self._bound = 0.0
        self._history: list[tuple[float, float | None, float]] = []

    def run(self) -> Result:
        if (warm_start := given.warm_start(self._instance, self._options)) is not None:
            self._offer(warm_start)
        pool = ThreadPoolExecutor(1)
        job = pool.submit(self._search, warm_start if self._best else None)
        try:
            self._watch(job)
        finally:
            # Some of HiGHS's phases cannot be interrupted. The caller does not wait for those.
            self._stop.set()
            wait([job], _GRACE_SECONDS)
            pool.shutdown(wait=False)
        if job.done():
            job.result()
        return self._result()

    def _watch(self, job: Future[None]) -> None:
        progress = self._options["progress"]
        try:
            while not (job.done() or self._interrupted) and (left := self._left()) > 0:
                wait([job], min(left, _PROGRESS_SECONDS))
                seconds, best, bound = self._standing(self._best)
                if progress and bound < math.inf and progress(seconds, best, bound):
                    self._interrupted = True
        except KeyboardInterrupt:
            self._interrupted = True

    def _search(self, warm_start: Ints | None) -> None:
        model = Model(self._instance, self._scaled, self._options["objective"])
        highs = model.highs
        highs.setOptionValue("threads", self._options["threads"] or 0)
        highs.setOptionValue("random_seed", self._options["seed"] % 2**31)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", TOLERANCE / 2)
        highs.cbSimplexInterrupt.subscribe(self._poll)
        self._cut(model)

        model.make_integer(model.x)
        highs.clearSolver()
        if warm_start is not None:
            values = model.arcs_of(warm_start).astype(np.float64)
            highs.setSolution(len(values), model.x.astype(np.int32), values)
        self._branch(model)

    def _cut(self, model: Model) -> None:
        share = 1.0  # branching cannot start without the first relaxation either
        # For an LP, HiGHS counts its time limit over all the runs so far.
        while self._solve(model, share, model.highs.getRunTime()) == _Status.kOptimal:
            share = _CUT_SHARE
            self._raise_bound(model.highs.getObjectiveValue())
            x = np.zeros((model.size, model.size))
            x[model.tail, model.head] = np.array(model.highs.getSolution().col_value)[model.x]
            sets = list(violated_sets(x))
            if not sets:
                return
            for inside in sets:
                model.require_entry(inside)

    def _branch(self, model: Model) -> None:
        def on_solution(event: Any) -> None:
            self._offer(model.order_of(np.array(event.data_out.mip_solution)[model.x] > 0.5))

        highs = model.highs
        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(self._poll_branching)
        while (status := self._solve(model)) == _Status.kOptimal:
            chosen = np.array(highs.getSolution().col_value)[model.x] > 0.5
            self._offer(model.order_of(chosen))
            self._raise_bound(highs.getInfo().mip_dual_bound)
            # HiGHS's tolerances can admit arcs that are worse than they look, or no tour at all.
            model.exclude(chosen)
        if status in _NO_SOLUTION:
            self._raise_bound(math.inf)
        elif status not in (None, *_STOPPED):
            raise VoltourError(f"HiGHS failed: {highs.modelStatusToString(status)}")

    def _solve(
        self, model: Model, share: float = 1.0, spent: float = 0.0
    ) -> highspy.HighsModelStatus | None:
        """None when there is no time or no need for another run."""
        left = self._left(share)
        if left <= 0 or self._stop.is_set() or self._proves(self._best):
            return None
        model.highs.setOptionValue("time_limit", spent + left)
        model.highs.run()
        return model.highs.getModelStatus()

    def _poll(self, event: Any) -> None:
        if self._stop.is_set():
            event.interrupt()

    def _poll_branching(self, event: Any) -> None:
        if math.isfinite(bound := event.data_out.mip_dual_bound):
            self._raise_bound(bound, record=False)
        self._poll(event)

    def _offer(self, order: Ints) -> None:
        """The model's times and levels are only bounds, so a replay gives the schedule."""
        instance = self._instance
        last = last_node(instance)
        replay = Replay(instance, Rules("full", self._options["objective"], None), self._tolerances)
        try:
            replay.run([Visit(node) for node in (instance.depot, *order.tolist(), last)])
            replay.require_all_served()
        except BrokenRule:
            return
        if self._best is None or replay.objective < self._best.value:
            stops = [astuple(stop) for stop in replay.stops]
            self._best = Tour(replay.objective, np.array(stops, dtype=np.float64))
            self._history.append(self._standing(self._best))

    def _raise_bound(self, bound: float, *, record: bool = True) -> None:
        if bound > self._bound:
            self._bound = bound
            if record and (self._best or bound < math.inf):
                self._history.append(self._standing(self._best))

    def _proves(self, best: Tour | None) -> bool:
        value = best.value if best else math.inf
        return self._scaled.restore(self._bound + self._leeway) >= value

    def _elapsed(self) -> float:
        return time.perf_counter() - self._started

    def _left(self, share: float = 1.0) -> float:
        return share * self._options["time_limit"] - self._elapsed()

    def _standing(self, best: Tour | None) -> tuple[float, float | None, float]:
        """Seconds, the best value and the lower bound."""
        bound = self._scaled.restore(max(self._bound + min(self._leeway, 0.0), 0.0))
        if best is None:
            return self._elapsed(), None, bound
        return self._elapsed(), best.value, best.value if self._proves(best) else bound

    def _result(self) -> Result:
        options, best = self._options, self._best
        runtime, value, bound = self._standing(best)
        finished = self._proves(best)
        statuses = ("feasible", "optimal") if best else ("unknown", "infeasible")
        stopped = "interrupted" if self._interrupted else "time_limit"
        return Result(
            status=statuses[finished],
            objective=value,
            lower_bound=bound if bound < math.inf else None,
            runtime=runtime,
            stop_reason="finished" if finished else stopped,
            restricted_finished=None if options["max_stations_between"] is None else finished,
            history=list(self._history),
            **asked(self._instance, options),
            _schedules=[best.stops] if best else [],
        )
