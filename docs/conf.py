"""The site: `make docs`. It loads nothing from the network, so it works from a folder."""

import sys
from pathlib import Path

import pdd_native

sys.path.append(str(Path(__file__).parent / "_site"))

project = html_title = "pdd-native"
release = pdd_native.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "reference", "formulas"]
exclude_patterns = ["_site"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False
myst_heading_anchors = 3
default_role = "code"
highlight_language = "text"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
