"""Small mixed-integer programs for HiGHS, whose own expressions are slow to build."""

import math

import highspy
import numpy as np

_OPTIONS = {
    "output_flag": False,
    "mip_feasibility_tolerance": 1e-9,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-8,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Sum(dict):
    """A linear expression: the factor of each column, and a constant under the key None."""

    def __add__(self, other):
        total = Sum(self)
        for column, factor in other.items() if isinstance(other, Sum) else [(None, other)]:
            total[column] = total.get(column, 0) + factor
        return total

    def __mul__(self, number):
        return Sum({column: number * factor for column, factor in self.items()})

    def __sub__(self, other):
        return self + -1 * other

    def __rsub__(self, other):
        return -1 * self + other

    __radd__, __rmul__ = __add__, __mul__


class Program:
    def __init__(self):
        self._columns, self._rows = [], []

    def real(self, low, high):
        self._columns.append((low, high, highspy.HighsVarType.kContinuous))
        return Sum({len(self._columns) - 1: 1})

    def binary(self):
        self._columns.append((0, 1, highspy.HighsVarType.kInteger))
        return Sum({len(self._columns) - 1: 1})

    def require(self, less, more):
        self._rows.append((Sum() + less - more, False))

    def require_equal(self, one, other):
        self._rows.append((Sum() + one - other, True))

    def minimum(self, objective):
        """Infinite when there is no solution."""
        highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        highs.passModel(self._model(Sum() + objective))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue()

    def _model(self, objective):
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self._columns), len(self._rows)
        model.col_lower_, model.col_upper_, model.integrality_ = zip(*self._columns, strict=True)
        model.col_cost_ = [objective.get(column, 0) for column in range(model.num_col_)]
        model.offset_ = objective.get(None, 0)
        model.row_upper_ = [-row.get(None, 0) for row, _ in self._rows]
        model.row_lower_ = [-row.get(None, 0) if same else -math.inf for row, same in self._rows]
        rows = [{c: f for c, f in row.items() if f and c is not None} for row, _ in self._rows]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *map(len, rows)]).tolist()
        matrix.index_ = [column for row in rows for column in row]
        matrix.value_ = [factor for row in rows for factor in row.values()]
        return model
