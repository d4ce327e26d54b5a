# Fault latency in the SIFT computer: the isotonic curve, four fits, and CPU against memory and broadcast register.
#
# Data: E. L. Ellis and R. W. Butler, "Estimating the Distribution of Fault Latency in a Digital
# Processor", NASA TM-100521, 1987, Appendix A. Ten stuck-at faults at each of 19 pins and 27 durations.
name: sift-latency
seed: 1987
time_unit: ms
steps:
  sift:
    uses: injections
    with: {path: sift_injections.csv}
  curve: # the paper's Table 3, and Figures 3 and 4
    uses: isotonic
    with: {data: $sift.data, confidence: 0.95}
  fits: # Table 4. The warnings are findings: no family follows the 4 % of faults that never showed.
    uses: latency-fit
    sweep: {family: [exponential, normal, gamma, weibull]}
    with: {curve: $curve, family: $sweep.family}
  likelihood: # its distribution carries an uncertainty, and can be a model's `latency`
    uses: latency-fit
    with: {curve: $curve, family: lognormal, method: likelihood}

  by_area:
    uses: injections
    with: {path: sift_injections.csv, by: area}
  areas: # Figure 5. Some areas have few injections, hence the binomial bounds.
    uses: isotonic
    with: {data: $by_area.data, bounds: binomial}
  area_fits:
    uses: latency-fit
    sweep: {area: [cpu, memory, broadcast]}
    with: {curve: $areas, group: $sweep.area, family: weibull}

  report:
    uses: html-report
    with: {results: [$curve, $fits, $likelihood, $areas, $area_fits]}
