# Measured fault latency feeding a TMR at a failure probability near 1e-9: when does latency matter?
#
# Latency data: E. L. Ellis and R. W. Butler, "Estimating the Distribution of Fault Latency in a Digital
# Processor", NASA TM-100521, 1987, Appendix A. The error and recovery times are illustrative.
name: latent-tmr
seed: 1987
time_unit: h
params:
  mission: 10
  errors: {family: weibull, shape: 0.8, mean: 1000}
  recoveries: [1 ms, 10 ms, 100 ms]
  times: [0.01, 0.03, 0.1, 0.3, 1, 3, 10]
steps:
  sift:
    uses: injections
    with: {path: sift_injections.csv, unit: ms}
  curve:
    uses: isotonic
    with: {data: $sift.data}
  latency: # about 4 % of the injected faults never showed; no fit covers those
    uses: latency-fit
    with: {curve: $curve, family: weibull}

  latent:
    uses: tmr
    sweep: {recovery: $params.recoveries}
    with:
      errors: $params.errors
      latency: $latency.distribution
      recovery: {family: fixed, value: $sweep.recovery}
      precision: 0.01
      times: $params.times
      levels: [0.999999999]
  prompt: # the same system if every fault showed at once
    uses: tmr
    sweep: {recovery: $params.recoveries}
    with:
      errors: $params.errors
      recovery: {family: fixed, value: $sweep.recovery}
      precision: 0.01
      times: $params.times
      levels: [0.999999999]
  cost_of_latency:
    uses: compare
    with: {system: $latent, baseline: $prompt}

  report:
    uses: html-report
    with: {results: [$latent, $cost_of_latency, $latency]}
