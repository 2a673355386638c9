"""The array type of every formula."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
