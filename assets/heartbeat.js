// The browser's half of heartbeat.py. It answers each frame, and says so when the frames stop coming.
const PATIENCE_SECONDS = 8
const RETRY_SECONDS = 3
const NOTICES = {
  lost: [
    "The connection to repmix is lost.",
    "Check the network, and that repmix is still running. This page then reloads with your work, unless repmix was stopped.",
  ],
  silent: [
    "repmix is not answering.",
    "The server is busy or the network is down. This page carries on by itself once it hears back.",
  ],
}

export default function ({beat, echo}, _origin, cause) {
  const state = beat.repmixState ??= {silence: 0, painting: false, lost: false, notice: null}

  function answer() {
    if (state.painting || state.lost) return
    state.painting = true
    requestAnimationFrame(() => {
      state.painting = false
      echo.tags = [beat.tags[0], state.silence]
    })
  }

  function show(kind) {
    if (kind == state.notice) return
    state.notice = kind
    document.querySelector("body > .connection")?.remove()
    if (kind == null) return
    const [title, advice] = NOTICES[kind]
    const notice = Object.assign(document.createElement("div"), {className: `connection ${kind}`})
    notice.innerHTML = `<div role="status"><p><b>${title}</b> ${advice}</p><button>Reload</button></div>`
    notice.querySelector("button").onclick = () => location.reload()
    document.body.append(notice)
  }

  // A reload without the server would leave the browser's error page, so it is first asked for one of its own files.
  async function reloadIfReachable() {
    const own = [...document.scripts].find(script => script.src.startsWith(location.origin + "/"))
    const reply = own && await fetch(own.src, {method: "HEAD", cache: "no-store"}).catch(() => null)
    if (!reply?.ok || !state.lost || state.reloading) return
    state.reloading = true
    location.reload()
  }

  // Ticks are counted, not time, so that neither a hidden tab nor a laptop's sleep is taken for silence.
  function tick() {
    if (document.hidden) return
    if (state.lost && ++state.silence % RETRY_SECONDS == 0) reloadIfReachable()
    if (state.lost || state.painting) return
    if (++state.silence >= PATIENCE_SECONDS) show("silent")
    answer()
  }

  if (cause.event_name == "document_ready") state.timer ??= setInterval(tick, 1000)
  state.lost = cause.event_name == "connection_lost"
  state.silence = 0
  show(state.lost ? "lost" : null)
  answer()
}
