from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class References:
    def __init__(self, texts: Sequence[str], /) -> None: ...
    def stats(self, text: str, /) -> list[int]: ...

def bleu(stats: Sequence[float], /) -> float: ...
def bleu_in_context(
    stats: NDArray[np.int32], background: NDArray[np.float64], gains: NDArray[np.float64], /
) -> None: ...
def line_search(
    intercepts: NDArray[np.float64],
    slopes: NDArray[np.float64],
    stats: NDArray[np.int32],
    bounds: Sequence[int],
    /,
) -> tuple[float, float]: ...
