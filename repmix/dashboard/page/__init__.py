"""One visitor's page: the frame loop, the tab bar, notices, links, exports and Present mode."""
