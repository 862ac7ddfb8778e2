"""Sheets as web pages, with the pages' templates, scripts and styles."""

from monitor.web.pages import (
    STATIC,
    document,
    fragment,
    plotly_script,
    render_template,
    survey_page,
)

__all__ = ["STATIC", "document", "fragment", "plotly_script", "render_template", "survey_page"]
