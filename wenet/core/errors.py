"""The errors and warnings that wenet raises."""


class WenetError(Exception):
    """Base of every error that wenet raises on purpose."""


class InputError(WenetError, ValueError):
    """An argument or a file cannot be used. The message names the cause and the place."""


class InfeasibleError(WenetError):
    """No portfolio satisfies all the constraints. The message names those in conflict."""


class UnboundedError(WenetError):
    """The objective can be lowered without limit, so there is no best portfolio."""


class PluginError(WenetError):
    """A plug-in cannot be found, cannot be chosen, or breaks its interface."""


class ConvergenceWarning(UserWarning):
    """A solver stopped before it reached its tolerance."""


class DataWarning(UserWarning):
    """The data can be used, but look suspicious."""


class PluginWarning(UserWarning):
    """A plug-in was set aside. The others still work."""


class TargetWarning(UserWarning):
    """A target volatility or return was not met, and the nearest portfolio was taken."""
