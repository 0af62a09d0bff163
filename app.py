"""For `panel serve app.py --address 127.0.0.1`. Without the address, Panel listens on every interface."""

from repmix.dashboard.page.page import new_page
from repmix.dashboard.server.compile_ahead import compile_ahead

new_page(when_warm=compile_ahead).servable(title="repmix")
