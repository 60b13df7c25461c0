"""Private. report.html: a plan's figures and Gantt charts, on one page that needs nothing else."""

from extraboard.core.formats.report.page import render_report

__all__ = ["render_report"]
