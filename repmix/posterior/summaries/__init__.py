"""What the draws say: functions of `Samples`, the plain record of a run."""
