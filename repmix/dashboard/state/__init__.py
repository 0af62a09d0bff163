"""One visitor's data, settings and chains. Nothing here imports Panel."""
