"""Pictures, and a page that holds them. Drawing needs the ``plot`` extra; importing does not."""

from wenet.report.history import plot_drawdown, plot_growth, plot_holdings
from wenet.report.page import write_report
from wenet.report.portfolio import plot_frontier, plot_path, plot_weights

__all__ = [
    "plot_drawdown",
    "plot_frontier",
    "plot_growth",
    "plot_holdings",
    "plot_path",
    "plot_weights",
    "write_report",
]
