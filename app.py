"""For `panel serve app.py --address 127.0.0.1`. Without the address, Panel listens on every interface."""

from repmix.dashboard.page.page import new_page

new_page().servable(title="repmix")
