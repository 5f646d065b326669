import subprocess
import sys

import pytest

import depositsim as ds
from depositsim.regulators import Assessment, FlatAssessment
from worlds import after, still

SCRIPT = """
import os

import depositsim as ds
from depositsim.agents import Money
from depositsim.regulators import Assessment

MAIN = os.getpid()


class Spendthrift(ds.Bank):
    def step(self):
        assert (os.getpid() != MAIN) == (len(self.active) > 1), "blocks run in the workers"
        super().step()
        self.post("bonuses", -3)


class HeadTax(Assessment):
    kind = "head_tax"
    amount: Money

    def premium_due(self, fund):
        return self.amount


banks = [{"id": 1, "assets": 100, "equity": 10, "deposits": 90}]
scenario = ds.load({"population": {"kind": "listed", "banks": banks}, "block_size": 4, "years": 5})
scenario = scenario.replace(
    {"bank_class": Spendthrift, "assessment": HeadTax(amount="$1"), "dynamics.volatility": 0}
)
result = ds.run(scenario.replace({"assessment.amount": "$2"}), paths=16, workers=2)
result.save("out")
print(ds.open_result("out").replay(3).bank(1).frame["bonuses"].sum())
"""


@pytest.mark.slow
def test_a_scripts_own_bank_and_assessment_run_on_two_workers(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    (tmp_path / "agents.py").write_text("raise SystemExit('the user has an agents.py')")
    done = subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # Equity goes 10, 7, 5 after the premium, then 2 of 92, 0 after the premium, then closure.
    assert float(done.stdout) == -9

    opened = ds.open_result(tmp_path / "out")
    assert opened.summary().loc["expected_premiums", "value"] == pytest.approx(4)
    assert opened.replay().bank("A").frame["status"].iloc[-1] == "failed"
    with pytest.raises(ds.InputError, match="'Spendthrift' is not known"):
        opened.replay(opened.worst_path + 1)


def test_a_part_defined_in_python_can_be_named_in_a_scenario():
    class Doubled(FlatAssessment):
        def premium_due(self, fund):
            return 2 * super().premium_due(fund)

    doubled, flat = (still(assessment={"kind": k, "rate": "1%"}) for k in ("Doubled", "flat"))
    assert [after(s).fund.balance.item() for s in (doubled, flat)] == pytest.approx([1.8, 0.9])


def test_a_built_in_kind_cannot_be_taken_over():
    with pytest.raises(TypeError, match="taken"):

        class Impostor(Assessment):
            kind = "flat"


def test_a_part_of_another_role_is_refused():
    with pytest.raises(
        ds.InputError, match=r"closure.kind: FlatAssessment is not a complete Closure"
    ):
        still(closure=FlatAssessment())
