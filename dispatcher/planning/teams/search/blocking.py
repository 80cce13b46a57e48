"""Says how far a flight that overstays its close is in the way of one that is to open after it."""

from typing import Any

import numpy as np

from dispatcher.kernels import inner_kernel


@inner_kernel
def blocking_share(positions: Any, spare: Any) -> Any:
    """Returns 1 if it holds more than the spare positions. One that holds fewer blocks only with others."""
    return np.minimum(1.0, positions / (spare + 1)) ** 2
