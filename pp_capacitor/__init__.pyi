# The public names. Editors and type checkers read this list, and so does __init__.py.

from . import algorithms as algorithms
from . import networks as networks
from . import testfunctions as testfunctions
from .analytical import analytical_sizes as analytical_sizes
from .comparison.compare import compare as compare
from .comparison.outcome import Comparison as Comparison
from .errors import InputError as InputError
from .errors import Interrupted as Interrupted
from .errors import Notice as Notice
from .files.network import read_network as read_network
from .impedance import frequency_scan as frequency_scan
from .opf.fuel import create_fuel_cost as create_fuel_cost
from .opf.problem import OPFProblem as OPFProblem
from .opf.problem import optimal_power_flow as optimal_power_flow
from .planning import evaluate_plan as evaluate_plan
from .planning import pareto_front as pareto_front
from .planning import place_capacitors as place_capacitors
from .planning import reconfigure as reconfigure
from .problems import PlacementProblem as PlacementProblem
from .problems import ReconfigurationProblem as ReconfigurationProblem
from .question.catalogue import standard_catalogue as standard_catalogue
from .question.costs import Costs as Costs
from .question.limits import Limits as Limits
from .question.load import effective_level as effective_level
from .question.load_files.reading import read_profile as read_profile
from .report.charts import plot_front as plot_front
from .report.charts import plot_losses as plot_losses
from .report.charts import plot_schedule as plot_schedule
from .report.charts import plot_voltage_profile as plot_voltage_profile
from .report.harmonic_charts import plot_frequency_scan as plot_frequency_scan
from .report.network_map import plot_network as plot_network
from .report.price_chart import plot_prices as plot_prices
from .results.dispatch import Dispatch as Dispatch
from .results.front import Front as Front
from .results.plan import Plan as Plan
from .simulators.opendss.feeder import Feeder as Feeder
from .simulators.pandapower.harmonic_sources import create_harmonic_source as create_harmonic_source

__version__: str
