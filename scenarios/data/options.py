"""What a user can say about how a table is to be read."""

from pydantic import Field

from depositsim.agents.parameters.declaration import Parameters
from depositsim.agents.parameters.units import Money


class ReadOptions(Parameters):
    """Settles what a table leaves open."""

    money_unit: Money | None = Field(
        default=None,
        gt=0,
        description="What 1 stands for; $1k under FDIC names and $1 otherwise if unset",
    )
