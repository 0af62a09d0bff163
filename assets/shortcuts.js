// Spares Bokeh work that this page does not need. These reach into its private parts, so the page must load without.
try {
  const {InlineStyleSheet} = Bokeh.require("core/dom")
  const {VisualProperties} = Bokeh.require("core/visuals/visual")
  const {PatchesView} = Bokeh.require("models/glyphs/patches")
  const {LayoutDOMView} = Bokeh.require("models/layouts/layout_dom")
  const {PlotView} = Bokeh.require("models/plots/plot_canvas")

  // It rewrites a stylesheet for each thing that it paints, mostly with the same text, and styles are then recomputed.
  const rewrite = InlineStyleSheet.prototype._update
  InlineStyleSheet.prototype._update = function (css) {
    if (css != this.css) rewrite.call(this, css)
  }

  // It asks the browser whether a CSS variable overrides each colour and font, and what 1em is. This page uses neither.
  VisualProperties.prototype._get_css_value = () => ""
  Object.defineProperty(PlotView.prototype, "base_font_size", {value: 13})

  // It looks up which patches are in view in an index that lags behind their data. If they grow fewer in a frame that
  // also changes the layout, it fails with "Out of bounds".
  PatchesView.prototype._mask_data = null

  // It lays out every plot again when a button or a line of text changes size. A plot notices its own changes.
  const layOutPage = LayoutDOMView.prototype.compute_layout
  LayoutDOMView.prototype.compute_layout = function () {
    if (this instanceof PlotView || this.child_models.length || !this.is_managed) {
      return layOutPage.call(this)
    }
    this.update_bbox()
    this.after_layout()
    this._layout_computed = true
  }
  // It would overlook a change that its parent has measured first, and draw beyond its edge.
  const resize = PlotView.prototype.after_resize
  PlotView.prototype.after_resize = function () {
    resize.call(this)
    const laid = this.layout?.bbox, {width, height} = this.bbox
    if (laid && height && Math.abs(laid.width - width) + Math.abs(laid.height - height) > 2) this.compute_layout()
  }
} catch (error) {
  console.warn("repmix could not take its shortcuts through Bokeh:", error)
}
