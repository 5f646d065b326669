"""What a class of your own declares its parameters and states with."""

from depositsim.core.arrays import Mask, Paths
from depositsim.core.by_regime import ByRegime
from depositsim.core.own_parameters import Parameter
from depositsim.core.state import State
from depositsim.core.units import Money, Rate, Share

__all__ = ["ByRegime", "Mask", "Money", "Parameter", "Paths", "Rate", "Share", "State"]
