"""Draws docs/images/demo.png from the market of ``wenet demo``."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import wenet


def main() -> None:
    returns = wenet.to_returns(wenet.simulate_prices())
    model = wenet.MeanVariance(target_volatility=0.10, risk="cross-validated")
    rivals = {"minimum variance": wenet.MinimumVariance(), "1/N": wenet.EqualWeight()}
    result = wenet.backtest(
        returns, {"wenet 10%": model, "diversified": wenet.Diversified(), **rivals}
    )
    model = wenet.MeanVariance(target_volatility=0.10)
    path = wenet.solve_path(model, returns[-252:], penalty__mean_aversion=np.arange(2, 20) / 20)

    figure = Figure((9.6, 3.6), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2)
    title = {"loc": "left", "pad": 42, "size": 11, "weight": "bold"}
    wenet.report.plot_path(path, left).set_title("More aversion, fewer holdings", **title)
    wenet.report.plot_growth(result, right).set_title("Out of sample, simulated market", **title)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    # A palette makes the file a third of the size.
    image = Image.open(buffer).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE)
    image.save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
