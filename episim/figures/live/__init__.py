"""Figures with sliders that work in a static page as well as in a notebook."""

from episim.figures.live.explorer import explore, explore_linear
from episim.figures.live.gallery import playground

__all__ = ["explore", "explore_linear", "playground"]
