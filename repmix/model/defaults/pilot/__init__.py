"""The pilot fit: a quick mixture, fitted by EM, from which the default prior learns how wide a cluster is."""
