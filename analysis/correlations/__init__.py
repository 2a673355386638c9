"""Pool-boiling correlations. `prepare(name, make_case(fluid, pressure))` gives h from the flux or the superheat."""

from .case import Case, make_case
from .catalogue import CORRELATIONS
from .model import Model, Prediction, applicable, prepare

__all__ = ["CORRELATIONS", "Case", "Model", "Prediction", "applicable", "make_case", "prepare"]
