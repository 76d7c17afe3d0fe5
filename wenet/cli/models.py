"""The model that the settings describe."""

from __future__ import annotations

import operator
import os
from dataclasses import dataclass
from functools import reduce
from typing import Any

import pandas as pd
from sklearn.base import clone

from wenet import ByDate, InputError, MeanVariance, Penalty, registry
from wenet.cli.constraints import constraints
from wenet.cli.job import Job
from wenet.cli.market import Market
from wenet.cli.options import OPTIONS, SIZES
from wenet.cli.params import KINDS, PARTS, PLAIN, UNREGISTERED, flagged, parameters
from wenet.cli.values import is_file
from wenet.constraints import Budget
from wenet.penalties import BorrowCost, TradingCost

DEFAULT_VOLATILITY = 0.10


@dataclass(frozen=True)
class Recipe:
    """A model, with its costs kept apart so that the penalty alone can be changed or dropped.

    Attributes
    ----------
    bare : Portfolio
        The model without the costs.
    sized : bool
        Whether the user chose the size of the positions. If not, it aims at 10% volatility.
    by_flag : set of str
        Those of the model's parameters that mean what they do in the built-in models.
    """

    bare: Any
    costs: tuple[Penalty, ...]
    sized: bool
    by_flag: set[str]

    def model(self, **changes: Any) -> Any:
        """Return a new model that weighs the costs, with the changes that `by_flag` allows."""
        changes = {key: value for key, value in changes.items() if key in self.by_flag}
        model = clone(self.bare).set_params(**changes)
        if self.costs:
            model.set_params(penalty=_total([model.penalty, *self.costs]))
        return model


def recipe(job: Job, market: Market, cost_horizon: int | None) -> Recipe:
    """Build the model. It weighs the trading cost if there is a ``cost_horizon``."""
    settings = job.settings
    given = {k: market.benchmark() if k == "benchmark" else market.files.setting(k) for k in PLAIN}
    given = {key: value for key, value in given.items() if value is not None}
    given |= {key: _part(market, key) for key in PARTS if settings[key]}
    named = [plugin(market, spec, "constraint") for spec in settings["constraint"] or ()]
    kind = registry.get("portfolio", settings["objective"]["name"])
    if limits := constraints(market) + named:
        given["constraints"] = limits
    chosen = any(key in given for key in SIZES) or any(isinstance(c, Budget) for c in limits)
    by_flag = flagged(settings["objective"])
    sizable = issubclass(kind, MeanVariance) and {"target_volatility", "if_unreachable"} <= by_flag
    sized = chosen or not sizable
    if not sized:
        given["target_volatility"] = DEFAULT_VOLATILITY
        given["if_unreachable"] = settings["if_unreachable"] or "nearest"
        risk = "volatility" if "benchmark" not in given else "tracking error"
        job.messages.note(
            f"No budget or risk aversion was given, so the portfolio aims at 10% {risk} a year. "
            "Change that with --target-volatility, --budget or --risk-aversion."
        )
    if "target_volatility" not in given and given.get("risk") == "cross-validated":
        job.messages.warn("--risk has no effect without --target-volatility.")
    elif "target_volatility" in given and job.command == "demo":
        settings["risk"] = given.setdefault("risk", "cross-validated")
    if isinstance(settings["max_weight"], float) and settings["max_weight"] > 1:
        limit = settings["max_weight"]
        job.messages.warn(f"--max-weight {limit:g} is {limit:.0%}. For percent, write {limit:g}%.")
    bare = portfolio(market, settings["objective"], "objective", **given)
    if "penalty" in by_flag:
        return Recipe(bare, _costs(job, market, cost_horizon), sized, by_flag)
    for key in ("cost_horizon", "borrow_cost"):
        if settings[key]:
            job.messages.note(
                f"The model takes no penalty, so {OPTIONS[key].flag} does not change its weights."
            )
    return Recipe(bare, (), sized, by_flag)


def portfolio(market: Market, spec: dict[str, Any], key: str, **given: Any) -> Any:
    """Make a registered model. It gets the seed, the frequency and, if it takes one, the cost."""
    takes, settings = parameters(key, spec), market.job.settings
    shared = {"random_state": settings["seed"], "periods_per_year": settings["periods_per_year"]}
    if "cost" in takes and settings["cost"] is not None:
        shared["cost"] = market.files.setting("cost")
    model = plugin(market, spec, key, **{k: v for k, v in shared.items() if k in takes} | given)
    return model.replace(**{k: v for k, v in shared.items() if v and k not in takes})


def _costs(job: Job, market: Market, horizon: int | None) -> tuple[Penalty, ...]:
    def spread(key: str, periods: float) -> Any:
        if isinstance(rate := market.files.setting(key), ByDate):
            return ByDate(rate.table / periods)
        return (pd.Series(rate, dtype=float) if isinstance(rate, dict) else rate) / periods

    costs: list[Penalty] = []
    if job.settings["cost"] is None and job.settings["cost_horizon"]:
        raise InputError("--cost-horizon has no effect without --cost.")
    if horizon and job.settings["cost"]:
        costs.append(TradingCost(spread("cost", horizon)))
        job.messages.note(
            f"The model weighs the cost of a trade against {horizon} {market.unit} of returns "
            "(--cost-horizon)."
        )
    if job.settings["borrow_cost"]:
        costs.append(BorrowCost(spread("borrow_cost", market.periods_per_year)))
    return tuple(costs)


def _part(market: Market, key: str) -> Any:
    settings = market.job.settings
    if key == "penalty":
        return _total([plugin(market, spec, key) for spec in settings[key]])
    return plugin(market, settings[key], key) or "auto"


def _total(terms: list[Penalty | None]) -> Penalty | None:
    present = [term for term in terms if term is not None]
    return reduce(operator.add, present) if present else None


def plugin(market: Market, spec: dict[str, Any], key: str, **given: Any) -> Any:
    """Make the plug-in that the setting ``key`` names. Its own parameters override the given."""
    params = {k.replace("-", "_"): _argument(market, v, k) for k, v in spec.items() if k != "name"}
    if spec["name"] == UNREGISTERED.get(key):
        if params:
            raise InputError(f"the {key} {spec['name']!r} takes no parameters. Name another.")
        return None
    try:
        return registry.create(KINDS[key], spec["name"], **given | params)
    except InputError as error:
        raise InputError(f"{error} Set one with --param {key}.KEY=VALUE.") from None


def _argument(market: Market, value: Any, key: str) -> Any:
    """TOML has no None and no matrix with labels, and long tables are better kept in files."""
    if is_file(value):
        return market.files.value(value, f"the parameter {key}")
    if isinstance(value, str) and os.path.splitext(value)[1] and os.path.isfile(value):
        market.job.messages.warn(
            f"The parameter {key} is the text {value!r}. For what that file holds, set {key}.file."
        )
    if isinstance(value, dict) and value and all(isinstance(row, dict) for row in value.values()):
        return pd.DataFrame(value).T
    return None if value == "none" else value


def aim(model: Any) -> str:
    """Describe what a model maximises, for a heading."""
    if not isinstance(model, MeanVariance):
        tracks = getattr(model, "benchmark", None) is not None
        return registry.name_of(model) + " against the benchmark" * tracks
    risk = "volatility" if model.benchmark is None else "tracking error"
    aims = {
        "target_volatility": (f"at {{}}% {model.risk} {risk}", 100),
        "target_return": ("for an in-sample return of {}%", 100),
        "risk_aversion": ("at a risk aversion of {}", 1),
    }
    key = next(key for key in aims if getattr(model, key) is not None)
    if isinstance(size := getattr(model, key), ByDate):
        return f"mean-variance with a {key.replace('_', ' ')} by date"
    words, scale = aims[key]
    return "mean-variance " + words.format(f"{scale * size:g}")
