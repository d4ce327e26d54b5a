"""The time MLflow takes to log one run with a parameter and a result."""

import json
import sys
import tempfile
import time

import mlflow

count = json.load(sys.stdin)["count"]
with tempfile.TemporaryDirectory() as folder:
    mlflow.set_tracking_uri(f"sqlite:///{folder}/runs.db")
    experiment = mlflow.create_experiment("sweep", artifact_location=folder)
    started = time.perf_counter()
    for x in range(1, count + 1):
        with mlflow.start_run(experiment_id=experiment):
            mlflow.log_param("x", x)
            mlflow.log_metric("value", 2 * x)
    seconds = (time.perf_counter() - started) / count
    total = float(mlflow.search_runs([experiment])["metrics.value"].sum())
print(json.dumps({"seconds": seconds, "total": total}))
