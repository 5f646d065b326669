"""Estimating the figures that a table of banks lacks, from those that it has."""

from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from depositsim.agents.bank.profile import KINDS_OF_LOAN, capped_log_size
from depositsim.core.arrays import Paths, positive, share
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Share
from depositsim.scenarios.data.sources.bank_table import BankTable

ESTIMATED = (
    *("cash", "securities", "loans", "construction_loans", "commercial_property_loans"),
    *("mortgage_loans", "business_loans", "card_loans", "brokered_deposits"),
    *("nonaccrual_loans", "past_due_loans", "foreclosed_property"),
    *("net_income", "operating_income"),
)
"""The columns that can be estimated."""
FIGURES = (
    *ESTIMATED,
    *("log_size", "deposits", "loan_losses", "net_interest"),
    *("usual_loan_losses", "usual_bad_loans"),
)
"""Those, and what else tells of them. The last two are the table's medians, which date it."""

_FLOWS = ["net_income", "operating_income", "loan_losses", "net_interest"]
_LOANS = [name for name in ESTIMATED if name.endswith("loans")]
_LENDERS_LEVERAGE = 0.7
_USUAL_FLOWS = (-0.05, 0.15)
_FEWEST_FOR_MEDIANS = 30
_RIDGE = 0.01
_ABROAD_FROM, _GIANT = 50, 1000
"""In units of the reference size."""


class UsualFigures(Parameters):
    """How real banks' figures go together. A missing one is its regression on those that are there.

    Both lists are in the order that the manual gives.
    """

    means: tuple[float, ...] = Field(title="Real banks' mean figures")
    """Mean of each figure among real banks"""
    covariances: tuple[tuple[float, ...], ...] = Field(title="How those figures go together")
    """Each figure's covariance with those before it, and then its variance"""
    foreign_share: Share = Field(default=0.0, title="Foreign share of a giant's deposits")
    """Foreign over all deposits from 1,000 times the reference size, and pro rata down to 50"""
    secured_share: Share = Field(default=0.0, title="Secured share of borrowing")
    """Secured debt over liabilities besides deposits, at a bank of up to the reference size"""
    secured_size_elasticity: float = Field(default=0.0, ge=-1, le=0, title="Size effect on that")
    """Elasticity of the secured share of borrowing to a bank's assets, above that size"""
    goodwill_share: Share = Field(default=0.0, title="Equity that is not tier 1 capital")
    """That share of equity from 100 times the reference size. It falls with the log of size, to
    none at that size"""

    @model_validator(mode="after")
    def _has_each_figure(self) -> Self:
        rows = [len(row) for row in self.covariances]
        if len(self.means) != len(FIGURES) or rows != [*range(1, len(FIGURES) + 1)]:
            raise key_error(
                "covariances", f"give {len(FIGURES)} figures, as fit banks writes them."
            )
        return self

    def holdings(self, banks: pd.DataFrame, reference_size: float) -> pd.DataFrame:
        """Return each column that can be estimated, with its blanks filled in."""
        figures, means = figures_of(banks, reference_size).to_numpy(copy=True), np.array(self.means)
        lower = np.zeros((len(means), len(means)))
        lower[np.tril_indices(len(means))] = np.concatenate(self.covariances)
        covariances = lower + lower.T - (1 - _RIDGE) * np.diag(lower.diagonal())
        patterns, which = np.unique(np.isnan(figures), axis=0, return_inverse=True)
        for n, blank in enumerate(patterns):
            rows, known = np.flatnonzero(which == n), ~blank
            among, between = covariances[known][:, known], covariances[known][:, blank]
            slopes = np.linalg.lstsq(among, between, rcond=None)[0]
            gaps = figures[rows][:, known] - means[known]
            figures[np.ix_(rows, blank)] = means[blank] + gaps @ slopes
        ratios = pd.DataFrame(figures, banks.index, list(FIGURES))[list(ESTIMATED)]
        ratios = ratios.clip([-1.0 if name in _FLOWS else 0.0 for name in ESTIMATED], 1, axis=1)
        # A trust company has few liabilities, and lends next to nothing.
        lends = ((1 - banks["equity"] / banks["assets"]) / _LENDERS_LEVERAGE).clip(0, 1)
        ratios[_LOANS] = ratios[_LOANS].mul(lends, axis="index")
        return banks[list(ESTIMATED)].fillna(ratios.mul(banks["assets"], axis="index"))

    def foreign(self, size: Any) -> Any:
        """Return the share of a bank's deposits that is in foreign offices."""
        return self.foreign_share * np.minimum(size / _GIANT, 1) * (size >= _ABROAD_FROM)

    def funding(
        self, banks: pd.DataFrame, table: BankTable, reference_size: float
    ) -> dict[str, "pd.Series[float]"]:
        """Return foreign deposits, secured debt and tier 1, if the table has no such column."""
        read, size = dict(table.columns_read), banks["assets"] / reference_size
        found: dict[str, pd.Series[float]] = {}
        if "foreign_deposits" not in read:
            abroad, insured = self.foreign(size), banks["insured_deposits"]
            if "domestic deposits" in read.get("insured_deposits", ""):  # It took all for domestic.
                is_less = read["insured_deposits"].startswith("domestic")
                insured = (insured - abroad * (banks["deposits"] if is_less else insured)).clip(0)
            most = banks["deposits"] - insured.fillna(0)
            foreign = (abroad * banks["deposits"]).clip(upper=most)
            found |= {"foreign_deposits": foreign, "insured_deposits": insured}
        if "secured_debt" not in read or lacks_advances(table):
            borrowed = banks["assets"] - banks[["equity", "deposits", "subordinated_debt"]].sum(
                axis=1
            )
            by_size = size.clip(lower=1) ** self.secured_size_elasticity
            found["secured_debt"] = (self.secured_share * by_size * borrowed).clip(
                banks["secured_debt"]
            )
        if "tier1_capital" not in read:
            goodwill = self.goodwill_share * capped_log_size(size) / np.log(100)
            found["tier1_capital"] = banks["equity"] - goodwill * banks["equity"].clip(lower=0)
        return found


def lacks_advances(table: BankTable) -> bool:
    """Say whether its secured debt is repos alone, without the Home Loan Banks' advances."""
    read = dict(table.columns_read).get("secured_debt", "")
    return read.startswith("FREPP") and "OTHBFHLB" not in read


def figures_of(banks: pd.DataFrame, reference_size: float) -> pd.DataFrame:
    """Return the ``FIGURES`` of a table's banks, over their assets. Those it lacks are blank."""
    amounts = banks[[*ESTIMATED, "deposits"]].assign(
        loan_losses=banks[["loan_loss_provisions", "net_charge_offs"]].mean(axis="columns"),
        net_interest=banks["interest_income"] - banks["interest_expense"],
    )
    ratios = amounts.div(banks["assets"], axis="index").clip(-1, 1)
    ratios[_FLOWS] = ratios[_FLOWS].clip(*_USUAL_FLOWS)
    medians = ratios.median().where(ratios.count() >= _FEWEST_FOR_MEDIANS)
    return ratios.assign(
        log_size=np.log(
            (banks["assets"] / banks["members"].fillna(1) / reference_size).clip(lower=1)
        ),
        usual_loan_losses=medians["loan_losses"],
        usual_bad_loans=medians["nonaccrual_loans"],
    )[list(FIGURES)]


def guaranteed_loans(banks: pd.DataFrame, per_mortgage: float) -> "pd.Series[float]":
    """Return the past-due loans that are taken for mortgages with a public guarantee.

    Such loans go on accruing, so they show as past-due loans far beyond the nonaccrual ones.
    """
    beyond = (banks["past_due_loans"] - banks["nonaccrual_loans"]).clip(lower=0)
    return beyond * (per_mortgage * banks["mortgage_loans"] / banks["loans"]).fillna(0).clip(0, 1)


def fit_within(banks: pd.DataFrame, is_given: pd.DataFrame) -> None:
    """Scale holdings down until the parts fit in their whole. Those that were given go last."""
    kinds = ["construction_loans", *KINDS_OF_LOAN]
    at_least = (banks[kinds].to_numpy() * is_given[kinds].to_numpy()).sum(axis=1)
    banks["loans"] = banks["loans"].where(is_given["loans"], np.maximum(banks["loans"], at_least))
    for whole, parts in (("assets", ["cash", "securities", "loans"]), ("loans", kinds)):
        room, amounts = banks[[whole]].to_numpy(), banks[parts].to_numpy()
        given = amounts * is_given[parts].to_numpy()
        if whole == "assets":  # Loans are at least their kinds that were given.
            given[:, -1] = np.where(is_given["loans"], given[:, -1], at_least)
        left = positive(room - given.sum(axis=1, keepdims=True))
        banks[parts] = _within(room, given) + _within(left, amounts - given)


def _within(room: Paths, parts: Paths) -> Paths:
    """Return each row of parts, scaled down if their sum is more than its room."""
    return parts * np.minimum(share(room, parts.sum(axis=1, keepdims=True), 1.0), 1)
