import os
import subprocess
import sys

import numpy as np

from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.kernels import at, per_path
from depositsim.agents.machinery.loops import Shared, loop
from worlds import quietly, stormy


@loop
def charge(
    paid: Paths, total: Paths, terms: tuple[float, Paths | float], scale: Shared, limit: float
) -> bool:
    fee, rate = terms
    for i in range(len(paid)):
        paid[i] = fee + at(rate, i) * scale[1, i]
        total[i] += paid[i]
    return paid[0] > limit


SCALE = np.array([[0.0, 0.0, 0.0], [1.0, 2.0, 3.0]])


def test_one_bank_is_given_its_arguments_as_they_are():
    paid, total = np.empty(3), np.ones(3)
    assert charge(paid, total, (10.0, 2.0), SCALE, 11.0)
    assert (paid.tolist(), total.tolist()) == ([12, 14, 16], [13, 15, 17])


def test_each_bank_of_a_cohort_gets_its_row_or_entry_and_shares_the_rest():
    paid, total, fees = np.empty((2, 3)), np.zeros(3), np.array([[10.0], [20.0]])
    assert not charge(paid, total, (fees, per_path(fees / 10, (2, 3))), SCALE, 22.0)
    assert (paid.tolist(), total.tolist()) == ([[11, 12, 13], [22, 24, 26]], [33, 36, 39])
    assert charge(paid, total, (fees, np.array([[5.0, 0, 1], [-9, 1, 0]])), SCALE, 12.0)
    assert paid.tolist() == [[15, 10, 13], [11, 22, 20]]


def test_the_rules_give_the_same_answer_as_plain_python(project):
    program = (
        "from worlds import *\n"
        "print(quietly(stormy(years=3), paths=4).by_path['final_balance'].sum())"
    )
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(project / "tests")}
    printed = subprocess.check_output([sys.executable, "-c", program], env=plain, text=True)
    compiled = quietly(stormy(years=3), paths=4).by_path["final_balance"].sum()
    assert abs(float(printed) / compiled - 1) < 1e-12
