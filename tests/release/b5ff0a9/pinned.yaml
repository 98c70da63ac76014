# The small problems whose cached files the release wrote into results/.
folders: {figures: figures, results: results}
problems:
  binary_star: null
  limited_angle_ct: null
  house: null
  peppers: null
  pinned:
    make: binary_star
    options: {size: 12}
    maxiter: 6
    runs:
      lsqr: {}
      irn: {method: irn-lsqr-nnr, options: {cycles: 2, cycle_length: 3}}
      auto: {options: {cycles: 2}}
    lambda_study: {Standard: lsqr}
compare: {seeds: [1, 2]}
# Its picture is scikit-image's camera (CC0), at 32 × 32.
real_data: {only: [inpainting], shrink: 8, cases: {inpainting: [scratches-blurred]}}
