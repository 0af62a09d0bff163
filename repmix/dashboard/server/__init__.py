"""The web server: its port, its routes and the limit on visitors."""
