# Correlated faults in redundant modules: Malaiya's example, and the counterparts of Figures 3 and 7.
#
# Y. K. Malaiya, "Linearly Correlated Intermittent Failures", IEEE Transactions on Reliability, 1982.
# Only the first step's numbers are the paper's; the others are made up for illustration.
name: correlated-intermittents
seed: 1982
params:
  mission: 1000
steps:
  example: # the paper prints 4.06e-7; the plot is its Figure 3
    uses: correlated-intermittent
    with: {mode: duration, p_active: 1.0e-6, correlation: 0.01, coverage: 0.8}
  from_rates: # the other direction: a fault is 10,000 times as likely to start while the other is active
    uses: correlated-intermittent
    with: {mode: duration, activation: 1.0e-4, recovery: 100, activation_together: 1, coverage: 0.8}

  transition: # the plot is its Figure 7
    uses: correlated-intermittent
    with: {mode: transition, activation: 2, recovery: 10, external_on: 0.05, external_off: 5, window: 0.01}
  weibull: # the same mean times, but activations come in bursts; this is simulated
    uses: correlated-intermittent
    with:
      mode: transition
      activation: {family: weibull, shape: 0.7, mean: 0.5}
      recovery: 10
      external_on: 0.05
      external_off: 5
      window: 0.01

  permanent: # the survivor takes the whole load and fails five times as fast
    uses: correlated-intermittent
    with:
      mode: permanent
      rate: 1.0e-4
      rate_after: 5.0e-4
      window: 500
      times: {stop: 20000, count: 21}

  report:
    uses: html-report
    with: {results: [$example, $from_rates, $transition, $weibull, $permanent]}
