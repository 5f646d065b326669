from .catalogue import bundled as bundled
from .loading import load as load
from .scenario import Scenario as Scenario
