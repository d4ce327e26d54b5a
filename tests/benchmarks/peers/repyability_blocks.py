"""RePyability on a graph of Weibull blocks: the first call, and the best of later ones, each from the edges up."""

import json
import sys
import time

import numpy as np
import surpyval
from repyability import NonRepairableRBD

request = json.load(sys.stdin)
times = np.array(request["times"])
seconds = []
for _ in range(request["repeats"]):
    started = time.perf_counter()
    blocks = {
        name: surpyval.Weibull.from_params([block["scale"], block["shape"]])
        for name, block in request["components"].items()
    }
    reliability = NonRepairableRBD([tuple(edge) for edge in request["edges"]], blocks).sf(times)
    seconds.append(time.perf_counter() - started)
print(json.dumps({"seconds": seconds, "reliability": reliability.tolist()}))
