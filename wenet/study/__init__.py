"""The study of Ho, Sun and Xin (2015), on any table of returns."""

from wenet.study.experiments import Study

__all__ = ["Study"]
