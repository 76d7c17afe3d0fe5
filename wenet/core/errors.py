"""Where stored errors look for their classes."""

from wenet.errors import *  # noqa: F403
