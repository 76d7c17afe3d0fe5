"""Sphinx's settings for `make docs`."""

import sys
from pathlib import Path

import wenet

sys.path.insert(0, str(Path(__file__).parent))

project, release = "wenet", wenet.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "mathml",
    "pages",
]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
# As on GitHub, two prices in one sentence are no formula.
myst_dmath_allow_space = myst_dmath_allow_digits = False
myst_heading_anchors = 4

default_role = "py:obj"
autosummary_generate = False
autodoc_member_order = "bysource"
# The docstrings give the types in words.
autodoc_typehints = "none"
# A method that only implements an interface is described once, with that interface.
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
napoleon_google_docstring = napoleon_use_rtype = napoleon_use_param = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"wenet {release}"
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = False
