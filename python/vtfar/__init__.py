from .model.model import Model
from .model.statistics import statistics
from .synthesis.emulator import Emulator
from .estimation.fit import fit, fit_report
from .estimation.yule_walker import yule_walker
