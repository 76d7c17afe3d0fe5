"""A group lasso, a beta-neutral constraint and risk parity for wenet."""

import wenet
from wenet_exposures.beta_neutral import BetaNeutral
from wenet_exposures.group_lasso import GroupLasso
from wenet_exposures.risk_parity import RiskParity

__all__ = ["BetaNeutral", "GroupLasso", "RiskParity"]


@wenet.hookimpl
def wenet_penalties() -> dict[str, type[wenet.Penalty]]:
    return {"group-lasso": GroupLasso}


@wenet.hookimpl
def wenet_constraints() -> dict[str, type[wenet.Constraint]]:
    return {"beta-neutral": BetaNeutral}


@wenet.hookimpl
def wenet_portfolios() -> dict[str, type[wenet.Portfolio]]:
    return {"risk-parity": RiskParity}


@wenet.hookimpl
def wenet_interface_version() -> int:
    return 1
