"""Measures any patch, across each of its macros, and reports it as plots, a page and JSON."""

from patcher.analysis.report import Point, Report
from patcher.analysis.sweep import analyze

__all__ = ["Point", "Report", "analyze"]
