"""Functions of singular values, and the dense and compiled kernels behind them."""
