# The small problem whose cached files the release wrote into results/.
folders: {figures: figures, results: results}
problems:
  pinned:
    make: binary_star
    options: {size: 12}
    maxiter: 6
    runs:
      lsqr: {}
      irn: {method: irn-lsqr-nnr, options: {cycles: 2, cycle_length: 3}}
