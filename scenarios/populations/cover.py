"""Deposit cover as a limit in money."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import DOLLARS, LargeSum, Money, Share, is_bare
from depositsim.scenarios.data.tables.notes import Notes

_THINNEST_TAIL = 5.0
"""The greatest exponent. A few accounts just over the limit would give any at all."""
_LIMITS = ("present_limit", "limit", "special_limit", "large_limit")


class Cover(Parameters):
    """A new limit for each account. Balances over the present limit follow a Pareto law."""

    present_limit: Money | None = Field(default=None, gt=0, title="Present coverage limit")
    """Coverage limit per account under which the bank table's insured deposits were reported"""
    limit: Money | None = Field(default=None, gt=0, title="New coverage limit")
    """New coverage limit per account; no change if unset"""
    special_limit: Money | None = Field(default=None, gt=0, title="Limit for special accounts")
    """Separate coverage limit for one class of accounts, such as businesses'"""
    special_share: Share = Field(default=0.25, title="Share in special accounts")
    """Share of uninsured deposits that is in special accounts, where the table does not say"""
    large_from: LargeSum | None = Field(default=None, gt=0, title="Other cover from assets of")
    """Assets from which a bank has large_limit in place of both new limits; none has if unset"""
    large_limit: Money | None = Field(default=None, gt=0, title="Limit at large banks")
    """Coverage limit for every account at such a bank; the present limit if unset"""
    tail_exponent: float = Field(
        default=1.21, gt=1, le=_THINNEST_TAIL, title="Tail of account sizes"
    )
    """Pareto exponent of account sizes, for a bank whose table has no count of large accounts"""

    @model_validator(mode="before")
    @classmethod
    def _limits_share_a_unit(cls, values: Any) -> Any:
        """Refuse a bare 250 beside a limit of $250k."""
        limits = {}
        for key in _LIMITS if isinstance(values, Mapping) else ():
            with suppress(ValueError):
                limits[key] = DOLLARS.read(values.get(key))
        for key, limit in limits.items():
            if is_bare(given := values[key]) and 0 < limit < min(max(limits.values()) / 100, 1000):
                likely = f"${given}{'k' if limit > 20 else 'm'}"
                raise key_error(
                    key,
                    f"{given} with no unit means {DOLLARS.write(limit)}, which is very little. Did "
                    f'you mean "{likely}"? Write "${given}" if dollars are meant.',
                )
        return values

    @model_validator(mode="after")
    def _starts_from_a_limit(self) -> Self:
        if self.changes and self.present_limit is None:
            raise key_error(
                "present_limit",
                "a new limit needs the present one. Set it to the limit now in force.",
            )
        if self.large_limit is not None and self.large_from is None:
            raise key_error("large_from", "large_limit needs it. Give the assets of a large bank.")
        return self

    @property
    def changes(self) -> bool:
        """Whether any new limit is set."""
        return any((self.limit, self.special_limit, self.large_limit))

    def insured(
        self, banks: pd.DataFrame, insured: "pd.Series[float]", notes: Notes
    ) -> "pd.Series[float]":
        """Return insured deposits, once the uninsured are times (present limit / limit)^(a - 1).

        The exponent a is mean / (mean - present limit), for the mean account over that limit. A
        lower limit cannot cut any account's cover by more than in proportion.
        """
        assert self.present_limit is not None
        before = banks["deposits"] - banks["foreign_deposits"] - insured
        covered = self.present_limit * banks["large_accounts"].where(banks["large_accounts"] > 0)
        beyond = (banks["large_account_balances"] - covered).fillna(before)
        exponent = (1 + covered / beyond.clip(lower=0)).clip(upper=_THINNEST_TAIL)
        reason = (
            "the sizes of accounts, by industry.cover.tail_exponent, for want of large_accounts"
        )
        notes.add(
            "assumed", banks[exponent.isna() & (before > 0)], reason, banks, "insured_deposits"
        )
        special = np.minimum(banks["special_deposits"].fillna(self.special_share * before), before)
        if self.special_limit is not None:
            reason = "special_deposits, by industry.cover.special_share"
            lacking = banks[banks["special_deposits"].isna() & (before > 0)]
            notes.add("assumed", lacking, reason, banks, "insured_deposits")
        is_large = banks["assets"] / banks["members"].fillna(1) >= (self.large_from or np.inf)
        usual, at_large = self.limit or self.present_limit, self.large_limit or self.present_limit
        limits = [np.where(is_large, at_large, x) for x in (usual, self.special_limit or usual)]
        left, left_of_special = (
            (self.present_limit / limit) ** (exponent.fillna(self.tail_exponent) - 1)
            for limit in limits
        )
        after = (before - special) * left + special * left_of_special
        least: pd.Series[float] = insured * np.minimum(np.minimum(*limits) / self.present_limit, 1)
        covered_now: pd.Series[float] = (insured + before - after).clip(lower=least)
        return covered_now
