"""The problem, its solution, and the interfaces that plug-ins implement."""
