"""Resampling of one window's periods, for penalties that calibrate on the errors of estimates."""

from wenet.bootstrap.resampling import Bootstrap

__all__ = ["Bootstrap"]
