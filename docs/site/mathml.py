"""Turns formulas into MathML as the site is built, so that it loads nothing from elsewhere."""

from __future__ import annotations

import re

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

# docutils puts the subscript of an accented letter below it, unless something stands between.
_ACCENT = re.compile(r"\\(?:bar|hat|tilde) \w(?=_)")


def render(writer: HTML5Translator, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    try:
        markup = tex2mathml(_ACCENT.sub(r"\g<0>{}", node.astext()), as_block=block)
    except MathError as error:
        logging.getLogger(__name__).warning("%s in %s", error, node.astext(), location=node)
    else:
        markup = markup.replace('">|</mo>', '" lspace="0" rspace="0">|</mo>')
        writer.body.append(f'<div class="formula">{markup}</div>' if block else markup)
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (render, None), (render, None))
    return {"parallel_read_safe": True}
