from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

METRIC_STATS: int

class References:
    def __init__(self, texts: Sequence[str], letters: Sequence[str], /) -> None: ...
    def stats(self, text: str, letters: str, /) -> list[int]: ...

def metric(stats: Sequence[float], chrf_share: float, /) -> float: ...
def metric_in_context(
    stats: NDArray[np.int32],
    background: NDArray[np.float64],
    chrf_share: float,
    gains: NDArray[np.float64],
    /,
) -> None: ...
def line_search(
    intercepts: NDArray[np.float64],
    slopes: NDArray[np.float64],
    stats: NDArray[np.int32],
    bounds: Sequence[int],
    chrf_share: float,
    /,
) -> tuple[float, float]: ...
