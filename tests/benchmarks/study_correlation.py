"""How often the intervals of `correlation` hold the true value, for synthetic pairs of modules."""

import functools

import numpy as np
from harness import Row

from perdure_plugins.estimators.correlation.activity import Blocks, Spells
from perdure_plugins.estimators.correlation.bootstrap import block_interval

REPEATS = 1000
OWN, LENGTH = 0.02, 2.0


def coverage(shared, span, blocks, rng):
    """Faults of one length follow Poisson shocks to each module alone and to both, so the truth has a closed form."""
    clear = np.exp(-(OWN + shared) * LENGTH)
    truth, held = clear * np.expm1(shared * LENGTH) / (1 - clear), 0
    for _ in range(REPEATS):
        both, *own = (rng.uniform(-LENGTH, span, rng.poisson(rate * (span + LENGTH))) for rate in (shared, OWN, OWN))
        starts = np.concatenate([both, own[0], both, own[1]])
        module = np.repeat([0, 1], [both.size + own[0].size, both.size + own[1].size])
        found = Blocks.of(Spells(module, starts, starts + LENGTH).merged(), 0, span, blocks)
        lower, upper = block_interval(functools.partial(found.correlation, 2), blocks, 1000, 0.95, rng)
        held += lower <= truth <= upper
    return held / REPEATS


def measure():
    rng = np.random.default_rng(1982)
    for shared, span, blocks in [(0.01, 2e3, 50), (0.01, 2e4, 50), (0.01, 2e4, 10), (0, 2e4, 50)]:
        held = coverage(shared, span, blocks, rng)
        work = (
            f"95 % interval: {(OWN + shared) * span:.0f} faults a module, {shared * span:.0f} shared, {blocks} blocks"
        )
        yield Row(work, f"holds the truth in {100 * held:.1f} %", "93 to 97 %", 0.93 <= held <= 0.97)
