"""The sizes of patches and stencils, which are needed before Numba is loaded.

Numba's cache holds them too, and notices only changes to kernels.py: save that file after this one.
"""

SIDE = 6
AREA = SIDE * SIDE
# So many groups stay in the cache together.
CHUNK = 64
# A pixel is coupled to those that share a patch with it. A stencil keeps the half that follow it.
REACH = SIDE - 1
SPAN = 2 * SIDE - 1
TAPS = 64
