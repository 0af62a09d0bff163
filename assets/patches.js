// Every use of a private part of BokehJS or of Panel's scripts. A patch that does not find what it changes is left out,
// and the page works without it. `repmixPatches` records which were applied. benchmarks/patches.py measures their gain.
{
  const applied = window.repmixPatches ??= {}

  // `find` gives the objects to be changed, and `members` the names that each of them must have.
  const patch = (name, find, members, apply) => {
    if (name in applied) return
    try {
      const targets = find()
      targets.forEach((target, at) => members[at].forEach(member => {
        if (!(member in target)) throw new Error(`${member} is missing`)
      }))
      apply(...targets)
      applied[name] = true
    } catch (error) {
      applied[name] = false
      console.warn(`repmix goes on without its patch "${name}":`, error)
    }
  }
  const prototypeOf = (module, name) => Bokeh.require(module)[name].prototype
  const plotView = () => prototypeOf("models/plots/plot_canvas", "PlotView")

  // For speed. Bokeh rewrites a stylesheet for each thing that it paints, mostly with the same text. The browser then
  // computes the styles of the page again.
  patch("unchanged styles", () => [prototypeOf("core/dom", "InlineStyleSheet")], [["_update", "css"]], sheet => {
    const rewrite = sheet._update
    sheet._update = function (css) {
      if (css != this.css) rewrite.call(this, css)
    }
  })

  // For speed. Bokeh lays out every plot again when a button or a line of text changes size. Plots notice by themselves
  // when their own size changes, so that is not needed.
  patch(
    "local layout",
    () => [prototypeOf("models/layouts/layout_dom", "LayoutDOMView"), plotView()],
    [["compute_layout", "is_managed", "update_bbox", "after_layout"], ["after_resize"]],
    (view, plot) => {
      const layOutPage = view.compute_layout
      view.compute_layout = function () {
        if (plot.isPrototypeOf(this) || this.child_models.length || !this.is_managed) return layOutPage.call(this)
        this.update_bbox()
        this.after_layout()
        this._layout_computed = true
      }
      // A plot would miss a change of size that its parent has measured first, and draw beyond its edge.
      const resize = plot.after_resize
      plot.after_resize = function () {
        resize.call(this)
        const laid = this.layout?.bbox, {width, height} = this.bbox
        if (laid && height && Math.abs(laid.width - width) + Math.abs(laid.height - height) > 2) this.compute_layout()
      }
    },
  )

  // Mends a fault. Bokeh finds the polygons in view with an index that lags behind their data. If they grow fewer in a
  // frame that also changes the layout, it fails with "Out of bounds". Without the lookup it draws them all.
  patch("stale polygons", () => [prototypeOf("models/glyphs/patches", "PatchesView")], [["_mask_data"]], polygons => {
    polygons._mask_data = null
  })

  // Mends a fault. Once React has drawn a widget, the widget writes its values back to the model. If the server has sent
  // a newer value meanwhile, that would be undone as if by the visitor. So values that came from the server are not
  // written back, until the visitor next acts.
  patch("widget echoes", () => [prototypeOf("model", "Model")], [["setv"]], model => {
    let fromServer = new WeakMap()
    for (const action of ["pointerdown", "click", "keydown", "input"]) {
      addEventListener(action, () => fromServer = new WeakMap(), true)
    }
    const set = model.setv
    model.setv = function (changes, options) {
      if ("esm_constants" in this.properties) {
        if (!fromServer.has(this)) fromServer.set(this, {})
        const entries = Object.entries(changes), values = fromServer.get(this)
        for (const [name, value] of entries) {
          if (options?.sync === false) (values[name] ??= []).push(value)
          else if (entries.length == 1 && values[name]?.includes(value)) return
          else delete values[name]
        }
      }
      return set.call(this, changes, options)
    }
  })

  // Mends a fault. A new widget starts to listen only once it is drawn, and misses what the server has sent meanwhile.
  // So it reads each value again when it starts to listen. `force` is set only for values that React holds as state.
  patch("missed updates", () => [Bokeh.Models["panel.models.esm.ReactiveESM"].prototype], [["watch"]], widget => {
    const watch = widget.watch
    widget.watch = function (view, name, update, force) {
      watch.call(this, view, name, update, force)
      if (force && !this.events.includes(name) && !this.children.includes(name)) update()
    }
  })
}
