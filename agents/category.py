"""The capital categories of prompt corrective action."""

from enum import IntEnum


class Category(IntEnum):
    """How well capitalised the regulator found a bank to be. Higher is worse."""

    WELL_CAPITALISED = 0
    ADEQUATELY_CAPITALISED = 1
    UNDERCAPITALISED = 2
    SIGNIFICANTLY_UNDERCAPITALISED = 3
    CRITICALLY_UNDERCAPITALISED = 4

    @property
    def label(self) -> str:
        """The category in plain words."""
        return self.name.lower().replace("_", " ")
