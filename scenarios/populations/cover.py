"""Deposit cover as a limit in money."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import DOLLARS, Money, Share, is_bare
from depositsim.scenarios.data.tables.notes import Notes

_THINNEST_TAIL = 5.0
"""The greatest exponent. A few accounts just over the limit would give any at all."""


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
    tail_exponent: float = Field(
        default=1.21, gt=1, le=_THINNEST_TAIL, title="Tail of account sizes"
    )
    """Pareto exponent of account sizes, for a bank whose table has no count of large accounts"""

    @model_validator(mode="before")
    @classmethod
    def _limits_share_a_unit(cls, values: Any) -> Any:
        """Refuse a bare 250 beside a limit of $250k."""
        limits = {}
        for key in (
            ("present_limit", "limit", "special_limit") if isinstance(values, Mapping) else ()
        ):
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
        return self

    @property
    def changes(self) -> bool:
        """Whether any new limit is set."""
        return self.limit is not None or self.special_limit is not None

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
        usual = self.limit or self.present_limit
        left, left_of_special = (
            (self.present_limit / limit) ** (exponent.fillna(self.tail_exponent) - 1)
            for limit in (usual, self.special_limit or usual)
        )
        after = (before - special) * left + special * left_of_special
        least = insured * min(min(usual, self.special_limit or usual) / self.present_limit, 1)
        covered_now: pd.Series[float] = (insured + before - after).clip(lower=least)
        return covered_now
