# Another spare or a better checker? Tables 1 and 2 and Figure 1 of Siewiorek and Bhandarkar.
#
# D. P. Siewiorek and D. P. Bhandarkar, "The Effect of the Checker on System Reliability", Carnegie-Mellon, 1972.
name: checker-tradeoff
seed: 1972
params:
  module: {family: exponential, rate: 1.0e-4}
steps:
  design: # a made-up design: a spare gains more on a short mission, a better checker on a long one
    uses: checker-dependability
    with: {module: $params.module, spares: 3, exponent: 0.5, times: {stop: 3000, count: 16}, levels: [0.999]}

  figure_1: # the gain of a perfect checker against dependability, for λT from 0.02 to 0.2
    uses: checker-dependability
    sweep: {mission: [200, 500, 1000, 2000]}
    with: {module: $params.module, spares: 1, dependability: 0.95, times: [$sweep.mission]}

  tables: # Table 1 is the column "dependability", and Table 2 "equivalent dependability"
    uses: checker-dependability
    sweep:
      spares: [1, 3, 5]
      R: [0.8, 0.9, 0.92, 0.94, 0.96, 0.98]
      i: [0.1, 0.3, 0.5, 0.7, 0.9]
    with: {module: $sweep.R, spares: $sweep.spares, exponent: $sweep.i}

  report:
    uses: html-report
    with: {results: [$design, $figure_1, $tables]}
