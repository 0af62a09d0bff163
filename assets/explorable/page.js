// Draws the fits that the page holds. Users' text reaches the page only as textContent or on a canvas.
(() => {
  const byId = id => document.getElementById(id)
  const content = JSON.parse(byId("content").textContent), scene = content.scene
  const sliders = [byId("range"), byId("strength")], stops = [content.ranges, content.strengths]
  const style = getComputedStyle(document.documentElement)
  const themed = name => style.getPropertyValue(name).trim()
  const colourName = index => index < 0 ? "--muted" : `--cluster-${index % content.colours}`
  const percent = share => share > 0.99 ? ">99%" : `${Math.round(100 * share)}%`

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties)
    made.append(...children)
    return made
  }

  // Clears the canvas and draws the axes. Returns the pen, and the maps from positions between 0 and 1 to pixels.
  function frame(canvas) {
    const width = canvas.clientWidth, height = canvas.clientHeight, [across, up] = scene.axes
    canvas.width = width * devicePixelRatio
    canvas.height = height * devicePixelRatio
    const pen = canvas.getContext("2d")
    pen.scale(devicePixelRatio, devicePixelRatio)
    pen.font = `13px ${themed("--font")}`
    const widest = axis => Math.max(0, ...axis.ticks.map(([, text]) => pen.measureText(text).width))
    const slanted = scene.kind == "items", right = width - 8, top = 6
    const left = Math.max(up ? Math.min(widest(up), width / 4) + 28 : 8, slanted ? 0.65 * widest(across) : 0)
    const bottom = height - (slanted ? Math.min(0.72 * widest(across) + 18, height / 2.5) : 40)
    const x = at => left + at * (right - left), y = at => bottom - at * (bottom - top)
    const turned = (text, atX, atY, angle) => {
      pen.save(); pen.translate(atX, atY); pen.rotate(angle); pen.fillText(text, 0, 0); pen.restore()
    }
    pen.textBaseline = "middle"
    pen.fillStyle = pen.strokeStyle = themed("--muted")
    pen.textAlign = slanted ? "right" : "center"
    let taken = -Infinity
    for (const [at, text] of across.ticks) {
      const half = slanted ? 6 : pen.measureText(text).width / 2 + 3
      if (x(at) - half < taken) continue
      taken = x(at) + half
      turned(text, x(at), bottom + 11, slanted ? -0.8 : 0)
    }
    pen.textAlign = "right"
    taken = Infinity
    for (const [at, text] of up?.ticks ?? []) {
      if (y(at) + 13 > taken) continue
      pen.fillText(text, left - 5, taken = y(at), left - 26)
    }
    pen.beginPath(); pen.moveTo(left, up ? top : bottom); pen.lineTo(left, bottom); pen.lineTo(right, bottom); pen.stroke()
    pen.textAlign = "center"
    pen.fillStyle = themed("--ink")
    pen.fillText(across.label, x(0.5), height - 10)
    if (up) turned(up.label, 9, y(0.5), -Math.PI / 2)
    pen.beginPath(); pen.rect(left, 0, right - left, bottom); pen.clip()
    const palette = {}
    const use = colour => pen.fillStyle = pen.strokeStyle = palette[colour] ??= themed(colourName(colour))
    const path = points => {
      pen.beginPath()
      for (const [a, b] of points) pen.lineTo(x(a), y(b))
    }
    const dot = (a, b, radius) => { pen.beginPath(); pen.arc(x(a), y(b), radius, 0, 7); pen.fill() }
    const line = (points, width, dashes = []) => {
      pen.lineWidth = width; pen.setLineDash(dashes); path(points); pen.stroke(); pen.setLineDash([])
    }
    return {pen, x, y, use, path, dot, line}
  }

  // The points at a distance `radius` from the centre, as measured by the 2 × 2 matrix.
  function ellipse([a, b], [xx, xy, , yy], radius) {
    const first = Math.sqrt(xx), lean = first ? xy / first : 0, second = Math.sqrt(Math.max(0, yy - lean * lean))
    return Array.from({length: 97}, (_, step) => {
      const cos = radius * Math.cos(step * Math.PI / 48), sin = radius * Math.sin(step * Math.PI / 48)
      return [a + first * cos, b + lean * cos + second * sin]
    })
  }

  const PICTURES = {
    scatter({pen, x, y, use, path, dot, line}, picture) {
      const count = scene.points.length, radius = count < 200 ? 4 : count < 1000 ? 3 : 1.8
      pen.globalAlpha = 0.7
      scene.points.forEach(([a, b], row) => {
        use(picture.points[row])
        picture.points[row] < 0 ? pen.fillText("✕", x(a), y(b)) : dot(a, b, radius)
      })
      for (const {colour, centre, spread, reach} of picture.outlines) {
        use(colour)
        pen.globalAlpha = count ? 0.06 : 0.25
        path(ellipse(centre, spread, 2)); pen.fill()
        pen.globalAlpha = 1
        line(ellipse(centre, spread, 2), 2)
        if (reach) line(ellipse(centre, reach, 1), 1, [4, 5])
        dot(...centre, 6)
        pen.strokeStyle = themed("--ink"); pen.lineWidth = 1.5; pen.stroke()
      }
    },
    histogram({pen, x, y, use, path, dot, line}, picture) {
      const floor = 0.14, room = 0.84, edges = scene.edges
      const totals = edges.slice(1).map((_, bin) => picture.stacks.reduce((sum, [, rows]) => sum + rows[bin], 0))
      const tops = totals.map(() => floor), unit = room / Math.max(...totals)
      for (const [colour, rows] of picture.stacks) rows.forEach((number, bin) => {
        use(colour)
        const base = y(tops[bin]), top = y(tops[bin] += number * unit)
        pen.fillRect(x(edges[bin]), top, Math.max(1, x(edges[bin + 1]) - x(edges[bin]) - 1), base - top)
      })
      const deviation = ({spread}) => Math.max(0.004, Math.sqrt(spread[0]))
      const highest = Math.max(...picture.outlines.map(outline => outline.share / deviation(outline)))
      picture.outlines.slice().sort((a, b) => a.centre[0] - b.centre[0]).forEach((outline, order) => {
        const [centre] = outline.centre, lane = order % 2 ? 0.04 : 0.09, peak = room * outline.share / deviation(outline) / highest
        use(outline.colour)
        if (!edges.length) {
          const steps = Array.from({length: 81}, (_, step) => (step - 40) / 10)
          line(steps.map(z => [centre + z * deviation(outline), floor + peak * Math.exp(-z * z / 2)]), 2)
          pen.globalAlpha = 0.25; pen.fill(); pen.globalAlpha = 1
        }
        if (outline.reach) line([-1, 1].map(side => [centre + side * Math.sqrt(outline.reach[0]), lane]), 1.5, [4, 4])
        dot(centre, lane, 5)
      })
    },
    items({use, dot, line}, picture) {
      for (const [colour, heights] of picture.lines.slice().reverse()) {
        const points = heights.map((height, item) => [scene.axes[0].ticks[item][0], height]).filter(([, at]) => at != null)
        use(colour)
        line(points, 2.5)
        for (const point of points) dot(...point, 3.5)
      }
    },
  }

  function showSide(side, view) {
    const part = name => side.querySelector(name)
    side.classList.toggle("unsettled", !view.agree)
    part(".headline").textContent = view.headline
    part(".detail").textContent = view.detail
    part(".sizes").replaceChildren(...view.sizes.map(([colour, rows, name]) => element(
      "span", {}, element("i", {style: `color: var(${colourName(colour)})`}, colour < 0 ? "✕" : "●"),
      ...name ? [element("bdi", {}, name), ": "] : [],
      `${rows.toLocaleString("en")} ${colour < 0 ? "outlying" : rows == 1 ? "row" : "rows"}`)))
    const shown = share => share < 0.005 || !view.agree ? "" : percent(share)
    part(".bars").replaceChildren(...view.shares.map((share, bar) => element(
      "div", {}, shown(share), element("i", {style: `height: ${38 * share}px`}), element("b", {}, content.bars[bar]))))
    const spoken = view.shares.flatMap((share, bar) => shown(share) ? `${content.bars[bar]}: ${shown(share)}` : [])
    part(".bars").setAttribute("aria-label", `Probability of each number of clusters. ${spoken.join(", ")}`)
    part("canvas").setAttribute("aria-label", `Picture of the clusters: ${view.headline}`)
    PICTURES[scene.kind](frame(part("canvas")), view.picture)
  }

  const usual = content.with[content.own[0]][content.own[1]]
  const boxes = content.with.map((views, i) => views.map((view, j) => {
    const box = element("button", {
      className: !view.agree ? "unsettled" : usual.agree && view.likeliest == usual.likeliest ? "same" : "",
      tabIndex: -1, onclick: () => go(i, j),
    }, view.agree ? view.likeliest : "?")
    box.setAttribute("aria-label", `Range ${content.ranges[i]}, strength ${content.strengths[j]}: ${view.headline}`)
    return box
  }))
  byId("map").append(
    element("tr", {}, element("th"), element("th", {colSpan: content.ranges.length}, "Range δ")),
    element("tr", {}, element("th", {}, "Strength n*"), ...content.ranges.map(text => element("th", {}, text))),
    ...content.strengths.map((text, j) =>
      element("tr", {}, element("th", {}, text), ...boxes.map(column => element("td", {}, column[j])))))

  function follow() {
    const [i, j] = sliders.map(slider => slider.valueAsNumber), view = content.with[i][j]
    byId("comparison").textContent = view.comparison
    showSide(byId("with"), view)
    sliders.forEach((slider, which) => {
      const text = stops[which][slider.valueAsNumber]
      byId(`${slider.id}-value`).textContent = text
      slider.setAttribute("aria-valuetext", `${text}: ${view.headline}`)
      byId(`${slider.id}-stops`).replaceChildren(...stops[which].map((label, at) => {
        const agree = (which ? content.with[i][at] : content.with[at][j]).agree
        return element("span", {className: !agree ? "unsettled" : at == content.own[which] ? "own" : ""}, label, agree ? "" : "?")
      }))
    })
    boxes.forEach((column, a) => column.forEach((box, b) => box.setAttribute("aria-pressed", a == i && b == j)))
  }

  function go(...place) {
    sliders.forEach((slider, which) => slider.value = place[which])
    follow()
  }

  function drawAll() {
    showSide(byId("without"), content.without)
    follow()
  }

  for (const slider of sliders) slider.addEventListener("input", follow)
  addEventListener("resize", drawAll)
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll)
  go(...content.own)
  drawAll()
})()
