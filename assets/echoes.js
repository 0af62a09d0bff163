// Panel's widgets write each value back once they have drawn it. If the server has sent a newer one meanwhile, that
// undoes it, as if the visitor had: a slider stays disabled, or a box types its last number again. Such echoes end here.
try {
  const {Model} = Bokeh.require("model")
  // Per widget and property, what the server has sent since the visitor last acted.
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
} catch (error) {
  console.warn("repmix could not silence the widgets' echoes:", error)
}
