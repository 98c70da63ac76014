"""The tuned constants of `auto`. figures/benchmark/constants.md shows how much they matter."""

from typing import NamedTuple

from lowrank._auto.priors.sizes import AREA, SIDE


class Effort(NamedTuple):
    """How much work a solve takes. The method is the same at every effort."""

    # A cycle ends once a step gains less than this fraction of noise² times the degrees of freedom.
    tolerance: float
    # A cycle takes more steps than this only while each gains OVERTIME times as much.
    steps: int
    # The cycles of the edges once the noise is known, and those of the patches' two stages.
    edge_cycles: int
    patch_cycles: int
    filter_cycles: int


class Search(NamedTuple):
    """A patch's side, how many form a group, and the positions and frames that they come from."""

    side: int
    members: int
    window: int
    frames: int = 1


FULL = Effort(tolerance=3e-4, steps=12, edge_cycles=3, patch_cycles=8, filter_cycles=8)
QUICK = Effort(tolerance=3e-3, steps=8, edge_cycles=1, patch_cycles=3, filter_cycles=3)
OVERTIME = 3.0

# Selection: a smaller model weight is dropped, and a candidate gives up after so many cycles.
LEAST_WEIGHT, PATIENCE = 0.05, 3
# A minor part: of the pixels, of the variance, of the detail, or of a score that is far behind.
MINOR = 0.1
# An image is rough if its steps hold this fraction of its energy, and sparse if the most of its
# pixels hold less than that.
ROUGH, SPARSE = 0.3, 0.15

# Weights that follow single edges also follow the noise, which the degrees of freedom do not
# count. λ is raised by up to this factor to make up for it; less for weights from wide windows.
INFLATION, WIDE_INFLATION = 2.5, 1.3
# A stated noise is overruled while the data show this many times more.
DISTRUST = 2.5
# Where A hardly sees some frequencies, λ stays above this fraction of the mean diagonal of AᵀA.
# Below it the steps cannot converge, and what the data leave open drifts.
LEAST_REGPARAM = 5e-4

# Edges: the width in pixels of the window for a pixel's energy, and the power of that energy,
# first while the noise is sought and then afterwards; and the least energy, over the typical one.
WIDE_WINDOW, NARROW_WINDOW = (2.5, 1.0), (0.8, 0.65)
EDGE_FLOOR = 0.05
# Their search for the noise ends at this relative change, or with this fraction of the data fitted.
NOISE_FOUND, EXACTLY_FITTED = 0.08, 0.998
# The least γ of the frames' covariance, over its mean eigenvalue; and the factor by which each
# datum at a pixel lowers γ towards that.
FRAME_GAMMA, GAMMA_PER_DATUM = 1e-3, 0.1
# Up to so many frames are refined by patches, as colours are, and more by blocks.
MOST_COLOURS = 4

# Groups of patches: how they are sought, and for how many cycles they are kept.
FOR_STENCILS, FOR_FILTERS = Search(SIDE, 40, 24), Search(SIDE, AREA, 32)
IN_FILMS = Search(8, AREA, 24, 8)
CYCLES_PER_GROUPING = 2
# Patches: the first and the last level s, over the image's standard
# deviation; the least s, over the noise; and γ over s².
PATCH_LEVELS = (0.35, 0.04)
LEVEL_OVER_NOISE = 0.6
PATCH_GAMMA = 1.35
# Weights are learnt from the image carried on by this fraction of its last change.
MOMENTUM = 0.4
# The fraction of the edges' weights that the other colours keep.
EDGES_KEPT = 0.5

# The filter: γ over the largest square that noise gives; and its first and last level, over the
# noise and over the image's likely error.
FILTER_GAMMA = 0.6
NOISE_LEVELS, ERROR_LEVELS = (1.2, 0.25), (2, 0.5)
# Films: those levels over the contrast that is not seen, the momentum, and the most cycles.
FILM_LEVELS, FILM_MOMENTUM, MOST_FILM_CYCLES = (1, 0.08), 0.9, 96
# The width in pixels of the Gaussian that clears the masks from a snapshot's first image.
SNAPSHOT_BLUR = 4
# Things move if the frames' rank is this far on the way from one to their number.
MOVING = 0.04
# So many data are held out to test the prior for films, but at most the fraction HELD_OUT.
ENOUGH_HELD_OUT = 1000

# Blocks: their least side in pixels, the width in blocks over which C is averaged, and the power p.
BLOCK_SIDE, BLOCK_WINDOW, BLOCK_POWER = 6, 0.45, 0.6
# They do not suit more frames than this, nor an A that is blind to that fraction of the cosines.
MOST_FRAMES, BLURRED = 256, 0.3

# Sheets: the fractions of the voxels that are darker than the background's bottom and its middle,
# the power of the light above it, and that of the gradients' covariance.
BACKGROUND_QUANTILES, GLOW_POWER, SHEET_POWER = (0.02, 0.25), 1.25, 0.45

# Points: the window's width over that of the image's detail, the power of the energy, and λ
# over noise².
POINT_WINDOW, POINT_POWER, POINT_INFLATION = 0.6, 0.85, 10.0
# So many cycles start from the background, as the paper's IRN does, to forget earlier ripples.
FRESH_CYCLES = 2
# Below this fraction of the noise's variance no point is left, and the weights would have no end.
FAINTEST_POINT = 1e-3

# Smooth images: how many polynomials there are along each axis.
DEGREES = 32

# Rank: so many singular pairs are few. They, or the low degrees, suit if they hold this fraction.
FEW_PAIRS, NEARLY_ALL = 8, 0.98
# A singular value counts if it is this many times the largest that noise alone would give.
ABOVE_EDGE = 1.1
# The weight of all that shares no space with those pairs, over that of the data.
OUTSIDE = 30.0
# A residual below this fraction of the entries is rounding, and the fit is exact.
EXACT = 1e-13

# Tables with gaps: the fraction of the entries that is held out to compare the models.
HELD_OUT = 0.1
# A slice's spread and noise lean on those of all slices, as if these were so many more entries.
BORROWED = 2
# The most sweeps at one rank, and the relative change of the noise's variance that ends them.
SWEEPS, STALLED = 300, 0.005
# A factor goes if the entries determine less than this fraction of its variance.
UNDETERMINED = 0.02
# With more than this fraction of the entries, dense products are quicker than sparse ones.
DENSE = 0.1
# The rounds, and the steps in a round, of the iterations that need only a rough answer.
ROUNDS = 12
# A cosine's variance is the mean of at least so many squares.
AVERAGED = 24


# The fit. Less than this fraction of the contrast is rounding, in single precision, or flat.
LEAST_NOISE = 1e-6
# A cycle takes at least so many steps, since the first ones may gain little.
FEWEST_STEPS = 3
# The noise has settled once a cycle changes it by less than this fraction.
NOISE_SETTLED = 0.15
# A fit that takes this fraction of the data interpolates them, and its score is mostly rounding.
INTERPOLATING = 0.97
# Less than this fraction is few: of data to pixels, of unfitted data, or of the gain for the mean.
FEW = 0.5
# With few data, Q alone preconditions so much of the first cycle, and σ keeps as much in each.
PRIOR_STEPS = SLOWEST_FALL = 0.75
# So many data to a pixel tell noise from a rough image, and can refute a stated noise.
SURPLUS = 1.2
# So can a fit that takes less of the data, and leaves less of the contrast, than these fractions.
CONVINCING = (0.7, 0.15)
# A pixel with this fraction of the largest coverage is unseen, as is a flat image with that gain.
FAINT = 1e-3
# A frequency with this fraction of the mean gain is blind, and frames that mix less are apart.
SLIGHT = 0.01
# A is a blur if this fraction of the frequencies is blind.
SOME_BLIND = 0.05
# A is a mask if it sees the mean at most this many times as well as the other frequencies.
EVEN = 2.5
# Signs cancel in A if the response to a flat image falls this fraction of its peak below zero.
SIGNED = 0.1
# Weights are capped at this many times their 90% quantile, where they would stall the steps.
WEIGHT_CAP = 10.0
# The preconditioner follows weights whose 90% quantile is this many times their 10% quantile.
WIDE_WEIGHTS = 30.0
