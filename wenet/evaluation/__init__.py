"""Walk-forward backtests, their figures, and tests of significance."""
