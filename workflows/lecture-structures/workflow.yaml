# Series, parallel, voting and standby structures: the worked examples and coverage table of Tahoori's lecture.
#
# M. Tahoori, "Reliable Computing I, Lecture 5: Reliability Evaluation", Karlsruhe Institute of Technology, 2019.
# The comments give the lecture's figures.
name: lecture-structures
seed: 2019
params:
  yearly: {family: exponential, mean: 1 y}
  repaired:
    failure: {family: exponential, mean: 30000}
    repair: {family: exponential, mean: 300}
steps:
  unit: # mission time 1538.8 h; steady availability 0.9901
    uses: single-unit
    with:
      failure: $params.repaired.failure
      repair: $params.repaired.repair
      times: {stop: 2000, count: 11}
      levels: [0.95]

  chain: # 0.643, weaker than its weakest link
    uses: blocks
    with:
      components: {A: 0.95, B: 0.95, C: 0.95, D: 0.75}
      structure: {series: [A, B, C, D]}
  how_many: # 4 in parallel
    uses: standby
    with: {module: 0.9, target: 0.9999}
  crossed: # either processor can use either memory; the reliabilities are made up
    uses: blocks
    with:
      components: {cpu1: 0.9, cpu2: 0.9, memory1: 0.95, memory2: 0.95}
      structure:
        series:
          - parallel: [cpu1, cpu2]
          - parallel: [memory1, memory2]
  network: # neither series nor parallel: R⁶ - 3R⁵ + R⁴ + 2R³, well below the path bound
    uses: blocks
    with:
      components: {A: 0.9, B: 0.9, C: 0.9, D: 0.9, E: 0.9, F: 0.9}
      edges: [[in, A], [in, F], [A, B], [A, E], [B, C], [F, C], [C, D], [E, D], [D, out]]

  simplex:
    uses: single-unit
    with: {failure: $params.yearly, times: {stop: 2 y, count: 21}, levels: [0.95]}
  tmr: # MTTF 5/6 of a year, yet nearly three times the mission time
    uses: nmr
    with: {module: $params.yearly, n: 3, times: {stop: 2 y, count: 21}, levels: [0.95]}
  tmr_or_simplex: # the curves cross at ln 2 years
    uses: compare
    with: {system: $tmr, baseline: $simplex}
  repaired_tmr: # steady availability 0.9997
    uses: blocks
    with:
      components: {A: $params.repaired, B: $params.repaired, C: $params.repaired}
      structure: {k_of_n: {k: 2, of: [A, B, C]}}
      times: [2000]
  tmr_with_spares: # each spare enlarges the switch, so more is not always better; the numbers are made up
    uses: nmr
    sweep: {n: [3, 4, 5, 6, 7]}
    with: {module: 0.9, n: $sweep.n, k: 2, voter: 0.999, switch_complexity: 0.01}

  coverage: # the lecture's table: with low coverage, spares soon stop helping
    uses: standby
    sweep:
      coverage: [0.99, 0.8]
      n: [2, 4, .inf]
      module: [0.9, 0.7, 0.5]
    with: {module: $sweep.module, n: $sweep.n, coverage: $sweep.coverage}

  report:
    uses: html-report
    with:
      results: [$network, $unit, $chain, $how_many, $crossed, $tmr, $tmr_or_simplex, $repaired_tmr, $tmr_with_spares, $coverage]
