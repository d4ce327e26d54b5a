"""RePyability's numba engine on TMR with renewal: its speed, and the mean time to the system's first failure."""

import json
import sys
import time

import numpy as np
import surpyval
from repyability import RepairableRBD

request = json.load(sys.stdin)
module = {
    "reliability": surpyval.Weibull.from_params([request["scale"], request["shape"]]),
    "repairability": surpyval.Exponential.from_params([1 / request["recovery"]]),
}
edges = [edge for name in "abc" for edge in (("in", name), (name, "out"))]
system = RepairableRBD(edges, dict.fromkeys("abc", module), k={"out": 2})

# Long windows, a coarse curve and no control variate are its fastest setting.
options = {"seed": 1, "engine": "numba", "curve_points": 10, "control_variate": False, "conditional": False}
system.availability(100.0, mc_samples=10, **options)
seconds = []
for _ in range(3):
    started = time.process_time()
    result = system.availability(request["window"], mc_samples=request["windows"], **options)
    seconds.append(time.process_time() - started)
events = 2 * sum(result.node_downtime[name] for name in "abc") / request["recovery"]

lives = np.asarray(system.simulate_timelines(5000.0, mc_samples=20_000, seed=2).system.first_failure)
mttf, error = float(lives.mean()), float(lives.std() / lives.size**0.5)
print(json.dumps({"events": events, "seconds": min(seconds), "mttf": mttf, "standard_error": error}))
