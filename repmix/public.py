"""The names that `import repmix` offers. Everything else is private."""

from repmix.data import Dataset, example, read
from repmix.engine.draw import Draw
from repmix.engine.generators import Step, sample, steps
from repmix.engine.prior_draws import perfect_draws
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model.kernels.bernoulli import Bernoulli
from repmix.model.kernels.diagonal import DiagonalGaussian
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.priors.custom import CustomPrior
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import DirichletProcess, FiniteMixture
from repmix.model.priors.pairwise import Pairwise
from repmix.model.priors.strauss import Strauss
from repmix.model.regions import Ellipsoid
from repmix.plots.explorable import explorable
from repmix.plots.figures.saving import save_figure
from repmix.plots.report import report
from repmix.plots.showing import show
from repmix.posterior.fitting import fit
from repmix.posterior.result import Fit
from repmix.posterior.using.methods import citation
from repmix.studies.atlas.atlas import Atlas, atlas
from repmix.studies.comparison import Comparison, compare
from repmix.studies.grid.sensitivity import SensitivityGrid, sensitivity
from repmix.studies.loading import load
from repmix.studies.prior.implied import implied_prior
from repmix.version import __version__

__all__ = [
    "DPP",
    "Atlas",
    "Bernoulli",
    "Comparison",
    "CustomPrior",
    "Dataset",
    "DiagonalGaussian",
    "DirichletProcess",
    "Draw",
    "Ellipsoid",
    "FiniteMixture",
    "Fit",
    "Gaussian",
    "InputError",
    "Model",
    "Pairwise",
    "Scheme",
    "SensitivityGrid",
    "Step",
    "Strauss",
    "StudentT",
    "__version__",
    "atlas",
    "citation",
    "compare",
    "example",
    "explorable",
    "fit",
    "implied_prior",
    "load",
    "perfect_draws",
    "read",
    "report",
    "sample",
    "save_figure",
    "sensitivity",
    "show",
    "steps",
]
