"""The first-order solvers, which stop on the same certificate as the default one."""
