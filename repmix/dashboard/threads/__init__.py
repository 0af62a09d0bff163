"""Work in the background, and how all visitors share the processor. Nothing here imports Panel."""
