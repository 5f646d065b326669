"""The fit of how investors treat a bank that is short of capital."""

import numpy as np
import pandas as pd
import pytest

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.scenarios.estimation.banks.capital import fit_capital


@pytest.mark.parametrize("large_issues", [0, 0.05])
@pytest.mark.slow
def test_investors_mean_share_is_recovered_though_a_few_banks_raise_far_more(large_issues):
    """They fill the gap to 8% with a chance of 0.7 exp(-5 x bad loans). Nothing is paid out."""
    rng, n = np.random.default_rng(0), 30_000
    capital, bad = rng.uniform(0.02, 0.12, n), rng.uniform(0, 0.2, n)
    willing = (rng.random(n) < 0.7 * np.exp(-5 * bad)) & (capital < 0.08)
    raised = willing * (0.08 - capital + 0.02 * (rng.random(n) < large_issues))
    banks = pd.DataFrame({"capital": capital, "next_capital": capital + raised}).assign(
        next_bad_loans=bad,
        next_net_income=0.0,
        log_size=0.0,
        **dict.fromkeys(["assets", "next_assets"], 1.0),
        **dict.fromkeys(["equity", "next_equity"], 0.1),
        year=np.arange(n) % 10,
        crisis=np.arange(n) % 10 < 5,
    )
    found = fit_capital(banks, StructuralDynamics())
    values = [found[key].value for key in ("new_equity.calm", "new_equity.crisis", "wariness")]
    assert values == pytest.approx([0.7, 0.7, 5], rel=0.08)
