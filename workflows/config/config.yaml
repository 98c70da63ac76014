# Every problem, run and figure. schema.yaml describes the keys, and docs/workflow.md their use.
folders: {figures: figures, results: results}

# A run's method is its name, unless it says otherwise. A run that no figure names is added to
# the panels marked `open`, unless it says `show: false`.
problems:
  binary_star:
    title: Binary star
    options: {size: 256}
    maxiter: 200
    vary: noise_seed
    runs:
      gmres: {}
      lr-fgmres: {options: {rank: 30}}
      rs-lr-gmres: {options: {rank: 30, cycle_length: 40}}
      irn-gmres-nnr: {options: {cycles: 4, cycle_length: 50}}
      fgmres-nnr: {}
      fgmres-nnr-v: {show: false}
      svt: {options: {threshold: 1, step: 2}}
    lambda_study: {Standard: gmres, IRN-NNR: irn-gmres-nnr, F-NNR: fgmres-nnr}
    rank_sweep: {runs: [lr-fgmres, rs-lr-gmres], ranks: [2, 5, 10, 20, 30]}

  limited_angle_ct:
    title: Limited-angle CT
    options: {size: 256}
    maxiter: 100
    vary: noise_seed
    runs:
      lsqr: {}
      lr-flsqr: {options: {rank: 10}}
      rs-lr-gmres: {options: {rank: 10, cycle_length: 20, normal_equations: true}}
      irn-lsqr-nnr: {options: {cycles: 4, cycle_length: 25}}
      irn-lsqr-nnr-p:
        method: irn-lsqr-nnr
        label: IRN-LSQR-NNRp
        options: {p: 0.75, cycles: 4, cycle_length: 25}
      flsqr-nnr: {}
      flsqr-nnr-p: {method: flsqr-nnr, label: FLSQR-NNRp, options: {p: 0.75}}
      flsqr-nnr-v: {}
      flsqr-nnr-v-p: {method: flsqr-nnr-v, label: FLSQR-NNRp(v), options: {p: 0.75}}
      svt: {options: {threshold: 100, step: 8.0e-5}}
      # The forms that the paper prints, where its numbers come from others.
      printed-power: {method: flsqr-nnr-v, options: {power: 1.5}, show: false}
      printed-penalty:
        method: flsqr-nnr-v
        options: {regparam: secant, penalty: coefficients}
        show: false
    lambda_study: {Standard: lsqr, IRN-NNR: irn-lsqr-nnr, F-NNR: flsqr-nnr-v}

  house:
    title: House
    options: {size: 256}
    maxiter: 100
    vary: seed
    family: [{patch: 3}, {patch: 9}]
    runs:
      lsqr: {}
      lr-flsqr: {options: {rank: 20}}
      flsqr-nnr: {}
      flsqr-nnr-v: {}
      irn-lsqr-nnr: {options: {cycles: 4, cycle_length: 25}}
    lambda_study: {Standard: lsqr, IRN-NNR: irn-lsqr-nnr, F-NNR: flsqr-nnr-v}

  peppers:
    title: Peppers
    options: {size: 256}
    maxiter: 100
    vary: seed
    family: [{holes: 3}, {holes: 6}]
    runs:
      lsqr: {}
      lr-flsqr: {options: {rank: 50}}
      flsqr-nnr: {}
      flsqr-nnr-v: {}
      irn-lsqr-nnr: {options: {cycles: 4, cycle_length: 25}}
    lambda_study: {Standard: lsqr, IRN-NNR: irn-lsqr-nnr, F-NNR: flsqr-nnr-v}

# `exact` and `data` name a problem's own images, `RUN@2` the end of a run's second cycle, and
# `RUN.secant` a run of the λ study.
figures:
  star_errors:
    caption: Binary star. Relative error at each iteration; a marker shows each run's lowest.
    problem: binary_star
    panels:
      - errors: [gmres, lr-fgmres, rs-lr-gmres, irn-gmres-nnr, fgmres-nnr, svt]
        open: true
  star_images:
    caption: Binary star. The truth, the data, and the best iterates of two methods.
    problem: binary_star
    columns: 2
    panels:
      - {images: [exact, data, lr-fgmres, irn-gmres-nnr], colours: viridis, open: true}
  star_cycles:
    caption: >-
      Binary star, central pixels. The truth, the best iterate of LR-FGMRES, and IRN-GMRES-NNR at
      the end of each cycle.
    problem: binary_star
    columns: 3
    panels:
      - images: [exact, lr-fgmres, irn-gmres-nnr@1, irn-gmres-nnr@2, irn-gmres-nnr@3, irn-gmres-nnr@4]
        window: centre
        colours: viridis
  star_surfaces:
    caption: Binary star, central pixels as surfaces. The truth, the data and four best iterates.
    problem: binary_star
    columns: 3
    panels:
      - surfaces: [exact, lr-fgmres, irn-gmres-nnr, data, rs-lr-gmres, fgmres-nnr]
        window: centre
  star_singular_values:
    caption: >-
      Binary star. Singular values, divided by the largest, of the truth, of the best iterates (left)
      and of IRN-GMRES-NNR after each cycle (right). Values under 0.001 are left out.
    problem: binary_star
    columns: 2
    panels:
      - spectra: [exact, gmres, lr-fgmres, rs-lr-gmres, irn-gmres-nnr, fgmres-nnr]
      - spectra: [exact, irn-gmres-nnr@1, irn-gmres-nnr@2, irn-gmres-nnr@3, irn-gmres-nnr@4]
  ct_errors:
    caption: >-
      Limited-angle CT. Relative errors of new and earlier methods (top), and of the new methods
      with p = 1 and, where the name has a p, with p = 0.75 (bottom).
    problem: limited_angle_ct
    panels:
      - errors: [lsqr, svt, rs-lr-gmres, lr-flsqr, flsqr-nnr-v, irn-lsqr-nnr]
        open: true
      - errors: [flsqr-nnr, flsqr-nnr-p, flsqr-nnr-v, flsqr-nnr-v-p, irn-lsqr-nnr, irn-lsqr-nnr-p]
  ct_images:
    caption: >-
      Limited-angle CT. The phantom, with the corner of the next figure outlined, and three best
      iterates (p = 0.75 for the (v) form).
    problem: limited_angle_ct
    columns: 2
    panels:
      - images: [exact, lsqr, flsqr-nnr-v-p, irn-lsqr-nnr]
        outline: corner
        colours: viridis
        open: true
  ct_surfaces:
    caption: Limited-angle CT. The top left corner of the phantom and of five best iterates.
    problem: limited_angle_ct
    columns: 3
    panels:
      - surfaces: [exact, lsqr, lr-flsqr, flsqr-nnr-v, flsqr-nnr-v-p, irn-lsqr-nnr]
        window: corner
  house_errors:
    caption: >-
      House. Relative error at each iteration. This draw of the blur and the mask is an easy one;
      robustness.md sets it beside ten others.
    problem: house
    panels:
      - {errors: [lsqr, lr-flsqr, flsqr-nnr, flsqr-nnr-v, irn-lsqr-nnr], open: true}
  house_images:
    caption: >-
      House. The truth, the data with missing pixels in purple, and five best iterates, for an
      unusually easy draw of the blur and the mask.
    problem: house
    columns: 4
    panels:
      - {images: [exact, data, lsqr, lr-flsqr, flsqr-nnr-v, flsqr-nnr, irn-lsqr-nnr], open: true}
  peppers_errors:
    caption: Peppers. Relative error at each iteration.
    problem: peppers
    panels:
      - {errors: [lsqr, lr-flsqr, flsqr-nnr, flsqr-nnr-v, irn-lsqr-nnr], open: true}
  peppers_images:
    caption: Peppers. The truth, the data with missing pixels in purple, and five best iterates.
    problem: peppers
    columns: 4
    panels:
      - {images: [exact, data, lsqr, lr-flsqr, flsqr-nnr-v, flsqr-nnr, irn-lsqr-nnr], open: true}
  lambda_comparison:
    caption: >-
      Hybrid standard methods, with the secant rule, beside new methods with no penalty: the
      binary star (left) and peppers (right).
    problem: binary_star
    columns: 2
    by_column: true
    panels:
      - {surfaces: [gmres.secant, irn-gmres-nnr], window: centre}
      - {images: [lsqr.secant, flsqr-nnr-v], problem: peppers}

compare:
  seeds: [1, 2, 3, 4, 5]
  state_noise: true
  math_labels: false

lambda_rules:
  known_noise: [secant, discrepancy, upre]
  unknown_noise: [gcv, wgcv, lcurve]

# The λ of each problem in the objective ‖b − A x‖² + 2λ ‖X‖_*. The errors are also given for `p`.
convergence:
  size: 96
  products: 1000
  p: 0.75
  regparams: {limited_angle_ct: 20, house: 0.02, binary_star: 1.0e-5}

# other_problems.yaml describes this target. `only: [NAME]` runs just some of its problems.
other_problems:
  size: 64
  seeds: [1, 2]

restore:
  command: deblur
  inputs: []
  arguments: ""
  folder: restored
  format: null
  slices: null
  slices_per_job: 8

robustness:
  seeds: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

# contests.yaml describes these three targets. `only: [NAME]` runs just some of their comparisons.
beyond:
  shrink: 1
  seeds: [1, 2]
  peer_iterations: 2000
  cases: {development: 35, validation: 35, held_out: 70}

stacks:
  shrink: 1

real_data:
  shrink: 1
  cases:
    shake: [im01, im02, im03, im04]
    helsinki: [90, 60, 30]
    tooth: [180, 120]
    inpainting: [
      scattered-clean, scattered-noisy, scattered-blurred,
      scratches-clean, scratches-noisy, scratches-blurred,
      holes-clean, holes-noisy, holes-blurred,
    ]
