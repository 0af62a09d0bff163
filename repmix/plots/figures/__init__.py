"""Figures for a notebook or a paper. Each is defined as a `Drawing`, which Bokeh or HoloViews then draws."""
