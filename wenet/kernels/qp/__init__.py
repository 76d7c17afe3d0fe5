"""The quadratic program, its certificate and the default solver."""
