"""How the settings that a user leaves out are chosen from the data. docs/defaults.md gives the rules."""
