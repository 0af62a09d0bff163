"""Every use of a private part of Panel, Bokeh or Tornado. The browser's share is in assets/patches.js."""
