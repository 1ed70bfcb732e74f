# SPDX-License-Identifier: GPL-2.0
"""Sphinx's settings for the manual."""

project = "viscam"
author = "The viscam developers"
highlight_language = "none"
html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
