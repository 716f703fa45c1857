"""The HTML page."""

from html import escape

from battery._report.model import Report


def render_html(report: Report) -> str:
    return f"<!doctype html><title>rng-battery</title><p>{report.verdict}: {escape(report.reason)}"
