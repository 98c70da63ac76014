"""From a user's photograph or sinogram to an image: pose the problem, solve it, and diagnose."""
