"""Sheets as web pages, with the pages' templates, scripts and styles."""
