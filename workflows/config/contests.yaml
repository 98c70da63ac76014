# The comparisons of the targets beyond, real_data and stacks.
#   make       a function of lowrank.contests that yields the cases, with its `options`
#   needs      how the names of its data files begin; without them it is left out
#   ours       from a label to the options of `restore`; the first is the one that is judged
#   peers      from a label to a function `use` of lowrank.contests.peers, with its options
#   published  other people's figures, by group, with their `source`; they are never computed here
#   quoted     the same, for one run of other people's programs on the same inputs
#   headline   the groups for the summary, if not all
#   unjudged   the groups in which no score is better than another
#   pictures   the cases to draw, less the `margin`; `free` if their licence allows showing them

beyond:
  paper:
    title: The paper's problems
    about: >-
      The paper's methods are shown at their best iterate, and the convex peers converged at their best
      λ. FISTA approaches the nuclear norm's minimum, and is stopped at its best step on the way.
      So is the reweighting for ℓ1, at its best cycle.
      `auto` is told neither the truth nor the noise.
    measure: Relative error
    make: simulated.of_problems
    ours:
      auto: {}
      auto, told the noise: {state_noise: true}
      auto, non-negative: {nonnegative: true}
      auto, no patches: {patches: false}
      auto, no low rank: {low_rank: false}
      auto, no patches and no low rank: {patches: false, low_rank: false}
    peers:
      Nuclear norm: {use: nuclear_norm}
      Nuclear-norm FISTA, stopped early: {use: fista}
      Total variation: {use: total_variation}
      Total variation, non-negative: {use: total_variation, nonnegative: true}
      Tikhonov, second differences: {use: tikhonov, order: 2}
      Tikhonov, third differences: {use: tikhonov, order: 3}
      ℓ1 by reweighting: {use: reweighted_l1}
  seeds:
    title: The paper's problems with other seeds
    about: These are means over the seeds in the config.
    measure: Relative error
    make: simulated.of_problems
    ours: {auto: {}}
    headline: []
  standard:
    title: The standard set
    about: >-
      Cameraman, house and Monarch are blurred periodically by two measured camera shakes, with
      noise of 1% and 3% of white.
    measure: PSNR in dB
    make: simulated.standard
    needs: [Levin09, house, set12/01, set12/05]
    ours:
      auto: {}
      auto, quick: {quick: true}
      auto, no patches: {patches: false}
      auto, no patches and no low rank: {patches: false, low_rank: false}
    peers:
      Wiener filter: {use: wiener, periodic: true}
      Total variation: {use: total_variation}
    source: one run of its authors' Python package on the same inputs
    quoted: {BM3D: {all twelve: 29.1}}
    headline: [all twelve]
  scattered:
    title: A fifth of the pixels
    about: The plain house is known at a random 20% of its pixels, with noise of 1/255.
    measure: PSNR in dB
    make: simulated.scattered
    needs: [house]
    ours: {auto: {}, "auto, no patches and no low rank": {patches: false, low_rank: false}}
    peers:
      Biharmonic filling, then denoising: {use: biharmonic}
      Total variation: {use: total_variation}
  completion:
    title: Matrix completion
    about: >-
      A 200 × 200 matrix of rank 5 is known at 15% of its entries, without noise. The peer is
      untuned: it chooses its own λ.
    measure: Relative error
    make: simulated.completion
    ours: {auto: {}}
    peers: {Nuclear norm: {use: nuclear_norm, tuned: false}}
  poisson:
    title: Photon noise
    about: The gain and the read noise are not stated. All results are non-negative.
    measure: Relative error
    make: simulated.poisson
    ours:
      deblur, Poisson noise: {noise_model: poisson, nonnegative: true}
      deblur, Gaussian noise: {nonnegative: true}
    peers: {Richardson-Lucy: {use: richardson_lucy, maxiter: 5000}}
    free: true
    pictures: [Stars, Hubble deep field, Cell]
  hot_pixels:
    title: Hot pixels
    about: scikit-image's camera has a Gaussian blur of 1.5 pixels and noise of 1% of white.
    measure: PSNR in dB
    make: simulated.hot_pixels
    ours: {"deblur, outliers": {outliers: true}, deblur: {}}
    peers: {"Median repair, then total variation": {use: median_then_total_variation}}
    headline: [1% of hot pixels]
  denoising:
    title: Denoising
    about: Seven test photographs have white noise of 15, 25 and 50 of 255. Only the peers are told its size.
    measure: PSNR in dB
    make: everyday.denoising
    needs: [house, peppers, set12]
    ours: {denoise: {}}
    peers: {Non-local means: {use: nonlocal_means}}
    source: one run of its authors' Python package on the same inputs
    quoted: {BM3D: {noise 15: 32.17, noise 25: 29.73, noise 50: 26.46}}
    headline: [noise 25, noise 50]
  mosaics:
    title: A Bayer mosaic
    about: Two of scikit-image's pictures keep one colour at each pixel. A border of 6 pixels is not scored.
    measure: PSNR in dB
    make: everyday.mosaics
    ours: {inpaint: {}}
    source: one run of that method on the same inputs
    quoted: {"Malvar, He and Cutler": {both pictures: 35.19}}
  operators: &operators
    title: Other operators
    about: >-
      Each kind of operator measures two pictures or films, with 0.5% and with 3% of noise.
      The defaults were chosen with the help of these.
    measure: Signal to error in dB
    make: acquisitions
    options: {part: development}
    ours: {auto: {}}
    peers: {Total variation: {use: total_variation, tolerance: 0.003}}
    headline: []
  held_out_operators:
    <<: *operators
    title: Operators held out
    about: These operators and their pictures had no part in choosing the defaults.
    options: {part: held_out}
    headline: [all]
  development: &suite {make: suite, ours: {lowrank: {}}, headline: []}
  validation: *suite
  held_out: *suite

real_data:
  shake:
    title: Camera shake
    about: >-
      These are the photographs and kernels of Levin, Weiss, Durand and Freeman (2009), with their
      score: without a border of 15 pixels, and after the best shift. `deblur` was developed on
      im01 and im02. Richardson-Lucy solves for the scene beyond the frame too.
    measure: PSNR in dB
    make: measured.shake
    needs: [levin2009]
    ours: {lowrank: {}}
    peers:
      input: {use: unrestored}
      Wiener filter, padded: {use: wiener}
      Richardson-Lucy: {use: richardson_lucy}
    source: Kruse, Rother and Schmidt (2017), Table 1
    published:
      Levin and others: {all 32: 33.82}
      EPLL: {all 32: 34.75}
      FDN, a trained network: {all 32: 35.09}
    pictures: [im01_ker01, im03_ker04]
  helsinki:
    title: Limited-angle scans of four teaching discs
    about: >-
      These are the four teaching discs of the Helsinki Tomography Challenge 2022 (Finnish Inverse
      Problems Society, CC BY 4.0), and not its test set. `lowrank` is `ct --one-material --support
      disc`. The masked back-projection is given the true outline. The published entry does not state
      at which angles its scans start, so they may differ from ours.
    measure: Matthews correlation
    make: measured.helsinki
    needs: [htc2022]
    ours: {lowrank: {one_material: true, support: disc}}
    peers:
      filtered back-projection: {use: unrestored}
      masked back-projection: {use: masked_back_projection}
    source: the README of github.com/TomographicImaging/CIL-HTC2022-Algo2
    published:
      The best entry without training:
        {"90°, mean": 0.961, "90°, tb": 0.933, "60°, mean": 0.933, "60°, tb": 0.892,
         "30°, mean": 0.868, "30°, tb": 0.785}
    headline: ["90°, mean", "60°, mean", "30°, mean"]
    free: true
    own_scales: true
    pictures: ["tb, 90°", "tb, 60°", "tb, 30°"]
  tooth:
    title: A synchrotron scan
    about: >-
      TomoPy's tooth has no truth. The reference is `iradon` of all 180°, which has noise of its
      own, so the column for 180° shows only how far the two methods differ.
    measure: Relative distance
    make: measured.tooth
    needs: [tooth]
    ours: {lowrank: {}}
    peers: {iradon: {use: unrestored}, masked back-projection: {use: masked_back_projection}}
    unjudged: [180°]
    headline: [120°]
    free: true
    pictures: [180°, 120°]
  inpainting:
    title: Inpainting
    about: >-
      scikit-image's camera has simulated damage. Noisy means 5% noise, and blurred a Gaussian of
      1.5 pixels with 1% noise. Total variation undoes the blur too.
    measure: PSNR in dB
    make: simulated.inpainting
    ours: {lowrank: {}}
    peers:
      Biharmonic filling, then denoising: {use: biharmonic}
      Total variation: {use: total_variation, tolerance: 0.003}
    headline: ["scattered, noisy", "holes, clean"]
    free: true
    pictures: [scattered-noisy, scratches-blurred, holes-clean]
  astronomy:
    title: Astronomical test problems
    about: These two come from RestoreTools. All results are non-negative.
    measure: Relative error
    make: measured.astronomy
    needs: [restoretools]
    ours: {lowrank: {nonnegative: true}}
    peers: {Richardson-Lucy: {use: richardson_lucy, maxiter: 2000}}
    pictures: [satellite, star cluster]

# On the stacks each search starts near its best λ, since one run is expensive.
stacks:
  jasper_ridge: &stack
    title: A hyperspectral scene
    about: Jasper Ridge, 66 bands of 100 × 100 pixels, is known at a random 10% of its voxels.
    measure: Relative error
    make: simulated.stack
    options: {make: jasper_ridge}
    needs: [stacks/jasper]
    ours: {auto: {}, "auto, no low rank": {low_rank: false, patches: false}}
    peers:
      Biharmonic filling of each band: {use: biharmonic, denoise: false}
      Nuclear norm: {use: nuclear_norm, regparam: 0.2, tolerance: 0.003}
      Nuclear-norm FISTA, stopped early: {use: fista, regparam: 0.1}
      Locally low rank: {use: locally_low_rank, block: 16, regparam: 0.05, tolerance: 0.003}
      Total variation in space and time: {use: total_variation, regparam: 0.002, frame_weight: 2, tolerance: 0.003}
    pictures: [jasper_ridge]
  beating_phantom:
    <<: *stack
    title: A beating phantom
    about: Each of 50 frames of 128 × 128 pixels is scanned in ten views, with 1% noise.
    options: {make: beating_phantom}
    needs: [stacks/pincat]
    peers:
      Nuclear norm: {use: nuclear_norm, regparam: 20, tolerance: 0.003}
      Nuclear-norm FISTA, stopped early: {use: fista, regparam: 60}
      Locally low rank: {use: locally_low_rank, block: 16, regparam: 12, tolerance: 0.003}
      Total variation in space and time: {use: total_variation, regparam: 0.5, frame_weight: 1, tolerance: 0.003}
    pictures: [beating_phantom]
  dynamic_mri:
    <<: *stack
    title: Dynamic MRI
    about: >-
      Each of 20 complex frames of 154 × 112 pixels keeps a sixth of its k-space. The data are from
      github.com/frankong/multi_scale_low_rank (Ong and Lustig).
    options: {make: dynamic_mri}
    needs: [stacks/dce_mri]
    peers:
      Zero filling: {use: unrestored}
      Nuclear norm: {use: nuclear_norm, regparam: 0.05, tolerance: 0.003}
      Nuclear-norm FISTA, stopped early: {use: fista, regparam: 0.1}
      Locally low rank: {use: locally_low_rank, block: 16, regparam: 0.005, tolerance: 0.003}
      Total variation in space and time: {use: total_variation, regparam: 0.0003, frame_weight: 6, tolerance: 0.003}
    free: true
    pictures: [dynamic_mri]
  metro:
    title: Passenger counts
    about: >-
      Of the counts at 80 stations of the Hangzhou metro, on 25 days at 108 times, 40% are lost: singly
      in a table of stations × times, or by whole days in a stack. Counts of zero are not scored. The
      data are from github.com/xinychen/transdim.
    measure: Root mean square error in the gaps
    make: measured.metro
    needs: [stacks/hangzhou]
    ours: {inpaint: {}}
    peers: {Interpolation in time: {use: interpolation}}
  few_entries:
    title: A matrix from few entries
    about: >-
      A 200 × 200 matrix of rank 5 is known at 1.6 times as many entries as it has degrees of freedom,
      or at twice as many if its condition is 100,000. There is no noise, and the rank is not stated.
      The peer is untuned: it chooses its own λ.
    measure: Relative error
    make: simulated.few_entries
    ours: {auto: {}}
    peers: {Nuclear norm: {use: nuclear_norm, tuned: false}}
  snapshot:
    title: Snapshot video
    about: >-
      Eight frames of 256 × 256 pixels are found from one sum, each through a mask of its own.
      DeSCI's figure is for all six snapshots of this clip, of which we take the first, and it
      takes each frame's maximum for the peak.
    measure: PSNR in dB
    make: everyday.snapshot
    needs: [stacks/traffic]
    ours: {auto: {}}
    peers: {GAP-TV: {use: gap_total_variation}}
    source: the results of github.com/jianzhangcs/SCI3D
    published: {DeSCI: {traffic: 28.72}}
  bands:
    title: Bands with uneven noise
    about: >-
      Each of 66 bands of Jasper Ridge has noise of its own size, up to 0.075. The defects are
      impulses, stripes and dead lines, and for them `outliers=True` is given.
    measure: PSNR in dB
    make: everyday.bands
    needs: [stacks/jasper]
    ours: {denoise: {}}
    source: one run on the same inputs after github.com/andrew-pengjj/rctv, at the best of three settings
    quoted: {RCTV: {uneven noise: 38.57, with defects: 36.07}}
  volume:
    title: A simulated volume
    about: Shells and threads in 64³ voxels have a blur that is long in depth, and photon noise.
    measure: Relative error
    make: simulated.volume
    ours: {"deblur, Poisson noise": {noise_model: poisson, nonnegative: true}, deblur: {nonnegative: true}}
    peers: {input: {use: unrestored}, Richardson-Lucy: {use: richardson_lucy}}
    free: true
    pictures: [shells and threads]
  bead:
    title: A bead under a microscope
    about: >-
      The middle 40³ voxels of a measured stack (from Flowdec, Apache 2.0) have no truth, so nothing wins. The blur
      fills the bead's dark inside with light. The figure is the brightness at its centre, as a
      share of the highest. In the picture, depth runs downwards.
    measure: Brightness at the centre
    margin: 0.1
    make: measured.bead
    needs: [microscopy]
    ours: {"deblur, quick": {nonnegative: true, quick: true}}
    peers: {input: {use: unrestored}, "Richardson-Lucy, 100 steps": {use: richardson_lucy, maxiter: 100, tuned: false}}
    unjudged: [bead]
    has_truth: false
    headline: []
    free: true
    own_scales: true
    pictures: [bead]

# The matrix equation of the target stacks. Each shift gives one equation.
equation:
  shifts: [0, 0.05]
  products: 400
  methods:
    GMRES: {method: gmres}
    IRN-GMRES-NNR, 4 cycles: {method: irn-gmres-nnr, cycles: 4, cycle_length: 100}
    RS-LR-GMRES, rank 20: {method: rs-lr-gmres, rank: 20}
    LR-FGMRES, rank 20: {method: lr-fgmres, rank: 20}
