# What the paper (arXiv:1910.10664) prints and claims. It is compared with, and never output.

# Its experiments, written as in config.yaml. Only runs with these settings are judged.
setups:
  binary_star:
    maxiter: 200
    runs:
      gmres: {}
      lr-fgmres: {options: {rank: 30}, sweep: {rank: [2]}}
      rs-lr-gmres: {options: {rank: 30, cycle_length: 40}, sweep: {rank: [2]}}
      irn-gmres-nnr: {options: {cycles: 4, cycle_length: 50}}
      fgmres-nnr: {}
      svt: {options: {threshold: 1, step: 2}}
    lambda_study: {Standard: gmres, IRN-NNR: irn-gmres-nnr, F-NNR: fgmres-nnr}
  limited_angle_ct:
    <<: &lsqr {maxiter: 100, lambda_study: {Standard: lsqr, IRN-NNR: irn-lsqr-nnr, F-NNR: flsqr-nnr-v}}
    runs:
      <<: &lsqr_runs
        {lsqr: {}, flsqr-nnr: {}, flsqr-nnr-v: {}, irn-lsqr-nnr: {options: {cycles: 4, cycle_length: 25}}}
      lr-flsqr: {options: {rank: 10}}
      rs-lr-gmres: {options: {rank: 10, cycle_length: 20, normal_equations: true}}
      irn-lsqr-nnr-p: {method: irn-lsqr-nnr, options: {p: 0.75, cycles: 4, cycle_length: 25}}
      flsqr-nnr-p: {method: flsqr-nnr, options: {p: 0.75}}
      flsqr-nnr-v-p: {method: flsqr-nnr-v, options: {p: 0.75}}
      svt: {options: {threshold: 100, step: 8.0e-5}}
      printed-power: {method: flsqr-nnr-v, options: {power: 1.5}}
      printed-penalty: {method: flsqr-nnr-v, options: {regparam: secant, penalty: coefficients}}
  house: {<<: *lsqr, runs: {<<: *lsqr_runs, lr-flsqr: {options: {rank: 20}}}}
  peppers: {<<: *lsqr, runs: {<<: *lsqr_runs, lr-flsqr: {options: {rank: 50}}}}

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
# The options that another draw may change, while the problem remains the paper's.
drawn:
  binary_star: [noise_seed]
  limited_angle_ct: [noise_seed, seed]
  house: [noise_seed, seed, patch]
  peppers: [noise_seed, seed, holes]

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

sections:
  - &star 5, Example 1
  - &scan 5, Example 2
  - &holes 5, Example 3
  - &study 5, the study of λ

# A claim holds if `lower` is below `factor` times each of `than`. A term is a run, measured by
# `measure` (the error, unless stated), or [RUN, MEASURE]. lowrank/reproduction defines the measures.
# Where the paper says "significant" or "notable", that is read as a tenth: in its table it calls a
# gain of 16% significant, and one of 7% not notable. The search for a fixed λ is too slow to repeat
# for every draw, so no claim uses it. As in the paper, a p in a method's name means p = 0.75.
claims:
  binary_star:
    - {text: IRN beats GMRES significantly, section: *star, lower: irn-gmres-nnr, than: [gmres], factor: 0.9}
    - {text: IRN is the best method, section: *star,
       lower: irn-gmres-nnr, than: [gmres, lr-fgmres, rs-lr-gmres, fgmres-nnr, svt]}
    - {text: LR-FGMRES is second best, section: *star, lower: lr-fgmres, than: [gmres, rs-lr-gmres, fgmres-nnr, svt]}
    - {text: LR-FGMRES beats RS-LR-GMRES, section: *star, lower: lr-fgmres, than: [rs-lr-gmres]}
    - {text: FGMRES-NNR beats GMRES, section: *star, lower: fgmres-nnr, than: [gmres]}
    - {text: FGMRES-NNR beats SVT and the truncating methods, section: *study,
       lower: fgmres-nnr, than: [svt, lr-fgmres, rs-lr-gmres]}
    - {text: FGMRES-NNR semi-converges later than GMRES, section: *star,
       measure: iteration, lower: gmres, than: [fgmres-nnr]}
    - {text: LR-FGMRES semi-converges less than GMRES, section: *star, measure: rebound, lower: lr-fgmres, than: [gmres]}
    - {text: RS-LR-GMRES semi-converges less than GMRES, section: *star,
       measure: rebound, lower: rs-lr-gmres, than: [gmres]}
    - {text: Rank 2 is worse than rank 30 for LR-FGMRES, section: *star, lower: lr-fgmres, than: [lr-fgmres.rank2]}
    - {text: Rank 2 is worse than rank 30 for RS-LR-GMRES, section: *star, lower: rs-lr-gmres, than: [rs-lr-gmres.rank2]}
    - {text: IRN's second cycle already beats LR-FGMRES, section: *star,
       lower: [irn-gmres-nnr, second_cycle], than: [lr-fgmres]}
    - {text: IRN improves with every cycle, section: *star, lower: [irn-gmres-nnr, worst_cycle_ratio], than: [1]}
    - {text: IRN's singular values settle, section: *star,
       lower: [irn-gmres-nnr, last_change], than: [[irn-gmres-nnr, first_change]]}
    - {text: IRN's background is cleaner than LR-FGMRES's, section: *star,
       measure: background, lower: irn-gmres-nnr, than: [lr-fgmres]}
    - {text: IRN's stars are dimmer than the true ones, section: *star, lower: [irn-gmres-nnr, peak], than: [1]}
    - {text: IRN's image has lower rank than GMRES's, section: *star,
       measure: nuclear_rank, lower: irn-gmres-nnr, than: [gmres]}
    - {text: FGMRES-NNR's image has lower rank than GMRES's, section: *star,
       measure: nuclear_rank, lower: fgmres-nnr, than: [gmres]}
    - {text: The secant λ helps GMRES significantly, section: *study, lower: gmres.secant, than: [gmres], factor: 0.9}
    - {text: Neither the secant nor the optimal λ helps IRN notably, section: *study,
       lower: irn-gmres-nnr, than: [irn-gmres-nnr.secant, irn-gmres-nnr.optimal], factor: 1.1}
    - {text: The secant λ does not help FGMRES-NNR notably, section: *study,
       lower: fgmres-nnr, than: [fgmres-nnr.secant], factor: 1.1}
    - {text: IRN beats hybrid GMRES, section: *study, lower: irn-gmres-nnr, than: [gmres.secant, gmres.optimal]}
  limited_angle_ct:
    - {text: FLSQR-NNR(v) beats every other kind of method, section: *scan, lower: flsqr-nnr-v,
       than: [lsqr, lr-flsqr, rs-lr-gmres, svt, flsqr-nnr, flsqr-nnr-p, irn-lsqr-nnr, irn-lsqr-nnr-p]}
    - {text: FLSQR-NNR(v) semi-converges soonest, section: *scan,
       measure: iteration, lower: flsqr-nnr-v, than: [lsqr, lr-flsqr, rs-lr-gmres, svt, flsqr-nnr, irn-lsqr-nnr]}
    - {text: p = 0.75 helps FLSQR-NNR(v), section: *scan, lower: flsqr-nnr-v-p, than: [flsqr-nnr-v]}
    - {text: p = 0.75 does not help IRN, section: *scan, lower: irn-lsqr-nnr, than: [irn-lsqr-nnr-p]}
    - {text: IRN beats the earlier and the truncating methods, section: *study,
       lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr, rs-lr-gmres, svt]}
    - {text: p = 0.75 lessens FLSQR-NNR(v)'s noise at the boundary, section: *scan,
       measure: boundary_roughness, lower: flsqr-nnr-v-p, than: [flsqr-nnr-v]}
    - {text: IRN's boundary is smoother than FLSQR-NNRp(v)'s, section: *scan,
       measure: boundary_roughness, lower: irn-lsqr-nnr, than: [flsqr-nnr-v-p]}
    - {text: FLSQR-NNRp(v) keeps the corner's shape better than IRN, section: *scan,
       measure: corner, lower: flsqr-nnr-v-p, than: [irn-lsqr-nnr]}
    - {text: FLSQR-NNRp(v) restores the corner better than LSQR and LR-FLSQR, section: *scan,
       measure: corner, lower: flsqr-nnr-v-p, than: [lsqr, lr-flsqr]}
    - {text: IRN restores the corner better than LSQR and LR-FLSQR, section: *scan,
       measure: corner, lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr]}
    - {text: Neither the secant nor the optimal λ helps IRN notably, section: *study,
       lower: irn-lsqr-nnr, than: [irn-lsqr-nnr.secant, irn-lsqr-nnr.optimal], factor: 1.1}
    - &little_gain
      {text: The secant λ does not help FLSQR-NNR(v) notably, section: *study,
       lower: flsqr-nnr-v, than: [flsqr-nnr-v.secant], factor: 1.1}
    - &beats_hybrid
      {text: FLSQR-NNR(v) beats hybrid LSQR, section: *study, lower: flsqr-nnr-v, than: [lsqr.secant, lsqr.optimal]}
  house:
    - &v_best
      {text: FLSQR-NNR(v) is the best method, section: *holes,
       lower: flsqr-nnr-v, than: [lsqr, lr-flsqr, flsqr-nnr, irn-lsqr-nnr]}
    - {text: IRN is second best, section: *holes, lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr, flsqr-nnr]}
    - &v_fills
      {text: FLSQR-NNR(v) fills the holes best, section: *holes,
       measure: holes, lower: flsqr-nnr-v, than: [lsqr, lr-flsqr, flsqr-nnr, irn-lsqr-nnr]}
    - &irn_fills
      {text: IRN fills the holes better than LSQR and LR-FLSQR, section: *holes,
       measure: holes, lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr]}
    - &irn_brightness
      {text: IRN recovers the brightness better than LSQR and LR-FLSQR, section: *holes,
       measure: brightness, lower: irn-lsqr-nnr, than: [lsqr, lr-flsqr]}
    - &irn_clarity
      {text: IRN's image is less clear than FLSQR-NNR's, section: *holes,
       measure: lost_detail, lower: flsqr-nnr, than: [irn-lsqr-nnr]}
    - *little_gain
    - *beats_hybrid
  peppers:
    - *v_best
    - {text: FLSQR-NNR is second best, section: *holes, lower: flsqr-nnr, than: [lsqr, lr-flsqr, irn-lsqr-nnr]}
    - {text: IRN beats LSQR, section: *study, lower: irn-lsqr-nnr, than: [lsqr]}
    - *v_fills
    - *irn_fills
    - *irn_brightness
    - *irn_clarity
    - *little_gain
    - *beats_hybrid

# What the paper says without a comparison, so that no inequality can stand for it.
remarks:
  binary_star: [{text: FGMRES-NNR restores the background well, section: *star}]
