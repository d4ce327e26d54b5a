"""TMR with renewal as one would first write it: one history at a time, one event at a time, in numba."""

import json
import sys
import time

import numba
import numpy as np


@numba.njit
def simulate(rng, histories, shape, scale, recovery):
    events, total = 0, 0.0
    due, good = np.empty(3), np.empty(3, np.bool_)
    for _ in range(histories):
        for module in range(3):
            due[module], good[module] = scale * rng.weibull(shape), True
        faulty = 0
        while faulty < 2:
            first = 0
            for module in (1, 2):
                if due[module] < due[first]:
                    first = module
            events += 1
            faulty += 1 if good[first] else -1
            if faulty == 2:
                total += due[first]
            elif good[first]:
                due[first] += rng.exponential(recovery)
            else:
                due[first] += scale * rng.weibull(shape)
            good[first] = not good[first]
    return events, total / histories


request = json.load(sys.stdin)
model = request["shape"], request["scale"], request["recovery"]
rng = np.random.Generator(np.random.PCG64DXSM(1))
simulate(rng, 1, *model)
seconds = []
for _ in range(5):
    started = time.process_time()
    events, mttf = simulate(rng, request["histories"], *model)
    seconds.append(time.process_time() - started)
print(json.dumps({"events": events, "mttf": mttf, "seconds": min(seconds)}))
