# What the paper (arXiv:1910.10664) prints and claims. It is compared with, and never output.

# The lowest errors of its table. "X" means that no λ improves on λ = 0.
errors:
  binary_star:
    {gmres: 0.2995, gmres.secant: 0.2528, gmres.optimal: 0.2268, gmres.fixed: 0.2268,
     irn-gmres-nnr: 0.2081, irn-gmres-nnr.secant: 0.2096, irn-gmres-nnr.optimal: 0.2292,
     irn-gmres-nnr.fixed: X,
     fgmres-nnr: 0.2829, fgmres-nnr.secant: 0.2658, fgmres-nnr.fixed: 0.2640}
  limited_angle_ct:
    {lsqr: 0.1201, lsqr.secant: 0.1389, lsqr.optimal: 0.1201, lsqr.fixed: 0.1183,
     irn-lsqr-nnr: 0.0685, irn-lsqr-nnr.secant: 0.0696, irn-lsqr-nnr.optimal: 0.0685,
     irn-lsqr-nnr.fixed: 0.0660,
     flsqr-nnr-v: 0.0577, flsqr-nnr-v.secant: 0.0684, flsqr-nnr-v.fixed: 0.0568}
  house:
    {lsqr: 0.2710, lsqr.secant: 0.2713, lsqr.optimal: 0.2708, lsqr.fixed: 0.2708,
     irn-lsqr-nnr: 0.1234, irn-lsqr-nnr.secant: 0.1234, irn-lsqr-nnr.optimal: 0.1234,
     irn-lsqr-nnr.fixed: X,
     flsqr-nnr-v: 0.1021, flsqr-nnr-v.secant: 0.1034, flsqr-nnr-v.fixed: X}
  peppers:
    {lsqr: 0.1123, lsqr.secant: 0.1120, lsqr.optimal: 0.1120, lsqr.fixed: 0.1120,
     irn-lsqr-nnr: 0.0880, irn-lsqr-nnr.secant: 0.0871, irn-lsqr-nnr.optimal: 0.0880,
     irn-lsqr-nnr.fixed: 0.0866,
     flsqr-nnr-v: 0.0552, flsqr-nnr-v.secant: 0.0549, flsqr-nnr-v.fixed: 0.0548}

iterations:
  binary_star: {lr-fgmres: 47, irn-gmres-nnr: 189, rs-lr-gmres: 165, fgmres-nnr: 63}
  house: {lsqr: 16, lr-flsqr: 35, flsqr-nnr: 70, flsqr-nnr-v: 30, irn-lsqr-nnr: 62}
  peppers: {lsqr: 11, lr-flsqr: 18, flsqr-nnr: 61, flsqr-nnr-v: 31, irn-lsqr-nnr: 58}

facts:
  binary_star: {rows of A: 65536, columns of A: 65536, rank: 2, rank of the data: 256, noise in percent: 0.1}
  limited_angle_ct: {rows of A: 32942, columns of A: 65536, rank: 4, noise in percent: 1.0}
  house: {rows of A: 27395, columns of A: 65536, rank: 50, percent missing: 41.8, noise in percent: 1.0}
  peppers: {columns of A: 65536, rank: 50, percent missing: 1.3, noise in percent: 1.0}

# What the paper leaves unstated, so that we can only draw it at random.
unstated: {house: the blur and the mask, peppers: the blur and the holes}

# Where the text describes one run and the printed number comes from another.
forms:
  - {topic: "Power in FLSQR-NNR(v): 2 − p/2 as implied, or 3 − p", problem: limited_angle_ct,
     printed: printed-power, effective: flsqr-nnr-v}
  - {topic: "Penalty in FLSQR-NNR(v), secant: λ‖y‖² as printed, or λ‖x‖²", problem: limited_angle_ct,
     printed: printed-penalty, effective: flsqr-nnr-v.secant}
  - {topic: "LSQR's optimal cell: the optimal λ as printed, or λ = 0", problem: limited_angle_ct,
     printed: lsqr.optimal, effective: lsqr}

# The cells that do not reproduce, and cells of the same rule that do.
open_cells:
  secant:
    open: [[binary_star, fgmres-nnr.secant], [limited_angle_ct, irn-lsqr-nnr.secant]]
    control: [[binary_star, gmres.secant], [binary_star, irn-gmres-nnr.secant]]
  optimal:
    open: [[binary_star, irn-gmres-nnr.optimal]]
    control: [[binary_star, gmres.optimal]]

# A claim holds if `lower` is below `factor` times each of `than`. A term is a run, measured by
# `measure` (the error, unless stated), or [RUN, MEASURE]. lowrank/reproduction defines the measures.
claims:
  binary_star:
    - {text: IRN beats GMRES by a wide margin, lower: irn-gmres-nnr, than: [gmres], factor: 0.9}
    - {text: IRN is the best method, lower: irn-gmres-nnr,
       than: [gmres, lr-fgmres, rs-lr-gmres, fgmres-nnr, svt]}
    - {text: LR-FGMRES is second best, lower: lr-fgmres, than: [gmres, rs-lr-gmres, fgmres-nnr, svt]}
    - {text: LR-FGMRES beats RS-LR-GMRES, lower: lr-fgmres, than: [rs-lr-gmres]}
    - {text: FGMRES-NNR beats GMRES, lower: fgmres-nnr, than: [gmres]}
    - {text: FGMRES-NNR beats SVT and the truncating methods, lower: fgmres-nnr,
       than: [svt, lr-fgmres, rs-lr-gmres]}
    - {text: FGMRES-NNR semi-converges later than GMRES, measure: iteration, lower: gmres, than: [fgmres-nnr]}
    - {text: LR-FGMRES semi-converges less than GMRES, measure: rebound, lower: lr-fgmres, than: [gmres]}
    - {text: RS-LR-GMRES semi-converges less than GMRES, measure: rebound, lower: rs-lr-gmres, than: [gmres]}
    - {text: Rank 2 is worse than rank 30 for LR-FGMRES, lower: lr-fgmres, than: [lr-fgmres.rank2]}
    - {text: Rank 2 is worse than rank 30 for RS-LR-GMRES, lower: rs-lr-gmres, than: [rs-lr-gmres.rank2]}
    - {text: IRN's second cycle already beats LR-FGMRES, lower: [irn-gmres-nnr, second_cycle], than: [lr-fgmres]}
    - {text: IRN improves with every cycle, lower: [irn-gmres-nnr, worst_cycle_ratio], than: [1]}
    - {text: IRN's singular values settle, lower: [irn-gmres-nnr, last_change], than: [[irn-gmres-nnr, first_change]]}
    - {text: IRN has the cleanest background, measure: background, lower: irn-gmres-nnr,
       than: [lr-fgmres, rs-lr-gmres, fgmres-nnr]}
    - {text: FGMRES-NNR's background is cleaner than the truncating methods', measure: background,
       lower: fgmres-nnr, than: [lr-fgmres, rs-lr-gmres]}
    - {text: The restored stars are dimmer than the true ones, lower: [irn-gmres-nnr, peak], than: [1]}
    - {text: IRN's image has lower rank than GMRES's, measure: nuclear_rank, lower: irn-gmres-nnr, than: [gmres]}
    - {text: FGMRES-NNR's image has lower rank than GMRES's, measure: nuclear_rank, lower: fgmres-nnr, than: [gmres]}
    - {text: A penalty helps GMRES by a wide margin, lower: gmres.secant, than: [gmres], factor: 0.9}
    - {text: A penalty gains IRN under 5%, lower: irn-gmres-nnr, factor: 1.05,
       than: [irn-gmres-nnr.secant, irn-gmres-nnr.optimal, irn-gmres-nnr.fixed]}
    - {text: A penalty gains FGMRES-NNR under 5%, lower: fgmres-nnr, factor: 1.05,
       than: [fgmres-nnr.secant, fgmres-nnr.fixed]}
    - {text: IRN beats hybrid GMRES, lower: irn-gmres-nnr, than: [gmres.secant, gmres.optimal, gmres.fixed]}
  limited_angle_ct:
    - {text: FLSQR-NNR(v) beats every other kind of method, lower: flsqr-nnr-v,
       than: [lsqr, lr-flsqr, rs-lr-gmres, svt, flsqr-nnr, flsqr-nnr-p, irn-lsqr-nnr, irn-lsqr-nnr-p]}
    - {text: FLSQR-NNR(v) semi-converges soonest, measure: iteration, lower: flsqr-nnr-v,
       than: [lsqr, lr-flsqr, rs-lr-gmres, svt, flsqr-nnr, irn-lsqr-nnr]}
    - {text: p = 0.75 helps FLSQR-NNR(v), lower: flsqr-nnr-v-p, than: [flsqr-nnr-v]}
    - {text: p = 0.75 does not help IRN, lower: irn-lsqr-nnr, than: [irn-lsqr-nnr-p]}
    - {text: IRN beats the earlier and the truncating methods, lower: irn-lsqr-nnr,
       than: [lsqr, lr-flsqr, rs-lr-gmres, svt]}
    - {text: p = 0.75 lessens FLSQR-NNR(v)'s noise at the boundary, measure: boundary_roughness,
       lower: flsqr-nnr-v-p, than: [flsqr-nnr-v]}
    - {text: IRN's boundary is smoother than FLSQR-NNR(v)'s, measure: boundary_roughness,
       lower: irn-lsqr-nnr, than: [flsqr-nnr-v]}
    - {text: FLSQR-NNR(v) keeps the corner's shape best, measure: corner, lower: flsqr-nnr-v,
       than: [lsqr, lr-flsqr, irn-lsqr-nnr]}
    - {text: A penalty gains IRN under 5%, lower: irn-lsqr-nnr, factor: 1.05,
       than: [irn-lsqr-nnr.secant, irn-lsqr-nnr.optimal, irn-lsqr-nnr.fixed]}
    - &little_gain
      {text: A penalty gains FLSQR-NNR(v) under 5%, lower: flsqr-nnr-v, factor: 1.05,
       than: [flsqr-nnr-v.secant, flsqr-nnr-v.fixed]}
    - &beats_hybrid
      {text: FLSQR-NNR(v) beats hybrid LSQR, lower: flsqr-nnr-v, than: [lsqr.secant, lsqr.optimal, lsqr.fixed]}
  house:
    - &v_best
      {text: FLSQR-NNR(v) is the best method, lower: flsqr-nnr-v, than: [lsqr, lr-flsqr, flsqr-nnr, irn-lsqr-nnr]}
    - {text: IRN is second best, lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr, flsqr-nnr]}
    - &v_fills
      {text: FLSQR-NNR(v) fills the holes best, measure: holes, lower: flsqr-nnr-v,
       than: [lsqr, lr-flsqr, flsqr-nnr, irn-lsqr-nnr]}
    - &irn_fills
      {text: IRN fills the holes better than LSQR and LR-FLSQR, measure: holes, lower: irn-lsqr-nnr,
       than: [lsqr, lr-flsqr]}
    - &irn_brightness
      {text: IRN recovers the brightness better than LSQR and LR-FLSQR, measure: brightness,
       lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr]}
    - &irn_clarity
      {text: IRN's image is less clear than the flexible methods', measure: lost_detail,
       lower: flsqr-nnr, than: [irn-lsqr-nnr]}
    - *little_gain
    - *beats_hybrid
  peppers:
    - *v_best
    - {text: FLSQR-NNR is second best, lower: flsqr-nnr, than: [lsqr, lr-flsqr, irn-lsqr-nnr]}
    - {text: IRN beats LSQR, lower: irn-lsqr-nnr, than: [lsqr]}
    - *v_fills
    - *irn_fills
    - *irn_brightness
    - *irn_clarity
    - *little_gain
    - *beats_hybrid
