# Laid over config.yaml: every rule at a small size, in a folder of its own. Its numbers mean
# nothing.
folders: {figures: results/quick/figures, results: results/quick}

problems:
  binary_star:
    options: {size: 56}
    maxiter: 12
    runs:
      irn-gmres-nnr: {options: {cycle_length: 3}}
      rs-lr-gmres: {options: {cycle_length: 4}}
    rank_sweep: {ranks: [2, 30]}
  limited_angle_ct:
    options: {size: 32}
    maxiter: 12
    runs:
      irn-lsqr-nnr: {options: {cycle_length: 3}}
      irn-lsqr-nnr-p: {options: {cycle_length: 3}}
      svt: {options: {threshold: 10, step: 5.0e-4}}
  house:
    options: {size: 32}
    maxiter: 12
    runs:
      lr-flsqr: {options: {rank: 4}}
      irn-lsqr-nnr: {options: {cycle_length: 3}}
  peppers:
    options: {size: 32}
    maxiter: 12
    runs:
      lr-flsqr: {options: {rank: 6}}
      irn-lsqr-nnr: {options: {cycle_length: 3}}

robustness:
  seeds: [1, 2]

convergence:
  size: 16
  products: 30

other_problems:
  size: 12
  seeds: [1]

stacks:
  shrink: 4

beyond:
  shrink: 4
  seeds: [1]
  peer_iterations: 5
  cases: {development: 1, validation: 1, held_out: 1}

real_data:
  shrink: 8
  cases: {shake: [im01_ker01], helsinki: [90], tooth: [120], inpainting: [scratches-blurred]}
