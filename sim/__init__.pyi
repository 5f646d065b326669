from . import plots as plots
from .agents.bank import Bank as Bank
from .agents.machinery.errors import InputError as InputError
from .history.history import BankHistory as BankHistory
from .history.history import History as History
from .presentation.readable import readable as readable
from .results.estimates import Estimate as Estimate
from .results.result import Result as Result
from .results.result import open_result as open_result
from .running.importance_sampling import tilted as tilted
from .running.runner import run as run
from .scenarios.catalogue import bundled as bundled
from .scenarios.estimation.distributions import fit_loss_rates as fit_loss_rates
from .scenarios.estimation.distributions import fit_sizes as fit_sizes
from .scenarios.estimation.early_warning import fit_early_warning as fit_early_warning
from .scenarios.estimation.regimes import fit_regimes as fit_regimes
from .scenarios.estimation.scoring import score as score
from .scenarios.loading import load as load
from .scenarios.scenario import Scenario as Scenario
from .scenarios.sources.read_options import ReadOptions as ReadOptions
from .studies.compare import compare as compare
from .studies.replicate import replicate as replicate
from .studies.solve import solve as solve
from .studies.sweep import sweep as sweep
from .world import World as World

__version__: str
from .history.history import CompanyHistory as CompanyHistory
