// The list of columns and their kinds. Plain elements, since a table can have 200 columns.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

export function render({ model }) {
  const list = element("div", { className: "kind-list" })
  const summary = element("summary", {})
  const act = (...what) => { model.action = [Date.now(), ...what] }

  function line(row) {
    const why = element("span", { className: "why" }, row.reason)
    if (row.action) {
      const onclick = () => act(row.column, row.action)
      why.append(" ", element("button", { onclick, ariaLabel: `${row.label}: ${row.column}` }, row.label))
    }
    const name = element("span", { className: "column", title: row.column }, row.column)
    if (!row.kind) {
      const add = element("button", { onclick: () => act(row.column, "add"), ariaLabel: `Add ${row.column}` }, "Add")
      return element("div", { className: "left-out" }, name, add, why)
    }
    const options = row.kinds.map(kind => new Option(kind, kind, false, kind == row.kind))
    const box = element("select", { ariaLabel: `Kind of ${row.column}` }, ...options)
    box.onchange = () => act(row.column, box.value)
    return element("div", {}, name, box, why)
  }

  function show() {
    const focused = list.getRootNode().activeElement?.ariaLabel, top = list.scrollTop
    summary.textContent = model.summary
    list.replaceChildren(...model.rows.map(line))
    list.scrollTop = top
    if (focused) [...list.querySelectorAll("select, button")].find(control => control.ariaLabel == focused)?.focus()
  }

  model.on(["rows", "summary"], show)
  show()
  return model.folded ? element("details", { className: "kinds" }, summary, list) : list
}
