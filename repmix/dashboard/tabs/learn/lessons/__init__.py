"""Lessons, in which a student predicts what a control will do, moves it, and sees why."""
