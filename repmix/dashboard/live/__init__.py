"""The moving plots of the running chains and their text, which several tabs show."""
