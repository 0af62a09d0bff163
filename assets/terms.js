// Shows the meaning of a term, on a hover, a tap or the keyboard's focus. One box serves the whole page, because a
// box inside a card would be cut off at the card's edge.
(() => {
  const box = document.createElement("div")
  box.setAttribute("role", "tooltip")
  box.style.cssText = `position: fixed; z-index: 20000; box-sizing: border-box; width: max-content;
    max-width: min(340px, 100vw - 16px); padding: 8px 12px; border-radius: 6px; background: #1f2d4d; color: #fff;
    font: 14px/1.4 system-ui, sans-serif; box-shadow: 0 4px 16px #0006; pointer-events: none`
  const show = event => {
    // A finger cannot hover, so a tap also shows what a browser would show under a pointer.
    const isTap = event.type == "click" && event.pointerType == "touch"
    const meaning = node => node.dataset?.meaning || (isTap && node.matches?.(":not(button)[title]") && node.title)
    const term = event.composedPath().find(meaning)
    if (!term) return box.remove()
    box.textContent = meaning(term)
    document.body.append(box)
    const at = term.getBoundingClientRect(), fitsBelow = at.bottom + box.offsetHeight + 14 < innerHeight
    box.style.left = `${Math.max(8, Math.min(at.left, innerWidth - box.offsetWidth - 8))}px`
    box.style.top = `${fitsBelow ? at.bottom + 6 : at.top - box.offsetHeight - 6}px`
  }
  // A move between two elements of one shadow root sends no "pointerover" or "focusin" out of it.
  for (const name of ["pointermove", "click", "focusin"]) addEventListener(name, show, true)
  addEventListener("keyup", event => event.key == "Tab" ? show(event) : box.remove(), true)
  addEventListener("scroll", () => box.remove(), true)
})()
