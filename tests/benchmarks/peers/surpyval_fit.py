"""Times SurPyval's Weibull fit, or its bootstrap if the request gives `refits`. It lists the scale first."""

import json
import sys
import time

import numpy as np
import surpyval

request = json.load(sys.stdin)
lives = np.load(request["path"])
times, censored = lives["times"], lives["censored"].astype(int)
seconds = []
for seed in range(request["repeats"]):
    started = time.perf_counter()
    model = surpyval.Weibull.fit(times, censored)
    answer = {"estimates": model.params[::-1].tolist(), "covariance": np.flip(model.covariance()).tolist()}
    if "refits" in request:
        started = time.perf_counter()
        interval = model.param_cb("beta", method="bootstrap", n_boot=request["refits"], random_state=seed)
        answer["interval"] = np.ravel(interval).tolist()
    seconds.append(time.perf_counter() - started)
print(json.dumps(answer | {"seconds": min(seconds)}))
