"""Keeping the curves of large samples small enough to store and to plot."""

import numpy as np

import perdure


def thinned(size: int, most: int) -> perdure.IntArray:
    """At most `most` ascending indices below `size`, closest together at both ends, where the tails are."""
    if size <= most:
        return np.arange(size)
    from_end = np.geomspace(1, size, most // 4)
    picked = np.concatenate([np.linspace(0, size - 1, most // 2), from_end - 1, size - from_end])
    return np.unique(picked.round().astype(np.int64))
