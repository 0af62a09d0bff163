// Keeps Panel's widgets in step with the server when it changes one while React is still drawing it.
try {
  const {Model} = Bokeh.require("model")

  // A widget writes each value back once it is drawn, which would undo a newer one as if the visitor had.
  // So this holds, per widget and property, what the server has sent since the visitor last acted.
  let sent = new WeakMap()
  for (const action of ["pointerdown", "click", "keydown", "input"]) {
    addEventListener(action, () => sent = new WeakMap(), true)
  }

  const set = Model.prototype.setv
  Model.prototype.setv = function (changes, options) {
    if ("esm_constants" in this.properties) {
      if (!sent.has(this)) sent.set(this, {})
      const entries = Object.entries(changes), values = sent.get(this)
      for (const [name, value] of entries) {
        if (options?.sync === false) (values[name] ??= []).push(value)
        else if (entries.length == 1 && values[name]?.includes(value)) return
        else delete values[name]
      }
    }
    return set.call(this, changes, options)
  }

  // A new widget listens only once it is drawn, and would miss what came meanwhile. Only React's state is forced.
  const widget = Bokeh.Models["panel.models.esm.ReactiveESM"].prototype, watch = widget.watch
  widget.watch = function (view, name, update, force) {
    watch.call(this, view, name, update, force)
    if (force && !this.events.includes(name) && !this.children.includes(name)) update()
  }
} catch (error) {
  console.warn("repmix could not keep its widgets in step:", error)
}
