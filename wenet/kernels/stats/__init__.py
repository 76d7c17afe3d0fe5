"""The costly steps of the estimators and of the bootstrap."""
