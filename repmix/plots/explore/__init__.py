"""Linked views of the rows of a finished fit. Only `views` imports HoloViews."""
