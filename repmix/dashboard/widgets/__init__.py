"""The boxes, text and controls from which the page is built."""
