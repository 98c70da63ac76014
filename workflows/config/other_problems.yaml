# The study of the target other_problems. config.yaml has its size and its seeds.

# GMRES builds the image from the data's pixels, so its forms run only where A is a blur.
problems:
  nmr: {title: NMR relaxometry}
  diffusion: {title: Diffusion, is_blur: true}
  defocus: {title: Defocus, is_blur: true}
  inverse_interpolation: {title: Inverse interpolation}
  seismic: {title: Seismic travel times}
  spherical_means: {title: Spherical means}
  speckle: {title: Speckle, is_blur: true}

# From a label to a method and its options, which are the same on every problem.
methods:
  LSQR: {method: lsqr}
  LR-FLSQR: {method: lr-flsqr, rank: 10}
  IRN-LSQR-NNR: {method: irn-lsqr-nnr}
  FLSQR-NNR: {method: flsqr-nnr}
  FLSQR-NNR(v): {method: flsqr-nnr-v}
  SVT: {method: svt}
  GMRES: {method: gmres}
  LR-FGMRES: {method: lr-fgmres, rank: 10}
  RS-LR-GMRES: {method: rs-lr-gmres, rank: 10}
  IRN-GMRES-NNR: {method: irn-gmres-nnr}
  FGMRES-NNR: {method: fgmres-nnr}
  FGMRES-NNR(v): {method: fgmres-nnr-v}
  MM-GKS, nuclear norm: {method: mmgks-nnr, p: 1, regparam: discrepancy}
  MM-GKS, Tikhonov: {method: mmgks, p: 2, L: null, regparam: discrepancy}
  MM-GKS, second differences: {method: mmgks, p: 2, L: 2, regparam: discrepancy}
  MM-GKS, total variation: {method: mmgks, p: 1, L: 1, regparam: discrepancy}
  MM-GKS, ℓ1: {method: mmgks, p: 1, L: null, regparam: discrepancy}
  auto: {method: auto}
  auto, no low rank: {method: auto, low_rank: false, patches: false}

# Each sets a method with low rank against the best of some without, by an `error` of lowrank.compare.
questions:
  IRN-LSQR-NNR against LSQR: {with: IRN-LSQR-NNR, without: [LSQR], error: best_error}
  FLSQR-NNR(v) against LSQR: {with: FLSQR-NNR(v), without: [LSQR], error: best_error}
  IRN-GMRES-NNR against GMRES: {with: IRN-GMRES-NNR, without: [GMRES], error: best_error}
  The nuclear norm against Tikhonov: {with: "MM-GKS, nuclear norm", without: ["MM-GKS, Tikhonov"], error: error}
  The nuclear norm against the best other penalty:
    with: MM-GKS, nuclear norm
    without: ["MM-GKS, Tikhonov", "MM-GKS, second differences", "MM-GKS, total variation", "MM-GKS, ℓ1"]
    error: error
  auto against auto without low rank: {with: auto, without: ["auto, no low rank"], error: error}
