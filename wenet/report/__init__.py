"""Pictures, and a page that holds them. Drawing needs the ``plot`` extra; importing does not."""

from wenet.report.history import plot_drawdown, plot_forecasts, plot_growth, plot_holdings
from wenet.report.page import write_report
from wenet.report.portfolio import plot_frontier, plot_path, plot_weights
from wenet.report.study import write_study_picture
from wenet.report.tables import order_book, sharpe_tests
from wenet.report.text import text_report

__all__ = [
    "order_book",
    "plot_drawdown",
    "plot_forecasts",
    "plot_frontier",
    "plot_growth",
    "plot_holdings",
    "plot_path",
    "plot_weights",
    "sharpe_tests",
    "text_report",
    "write_report",
    "write_study_picture",
]
