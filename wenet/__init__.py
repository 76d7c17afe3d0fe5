"""Sparse, robust mean-variance portfolios."""
