import { attempt } from './shared.js'

/** A JSON string, or any one character outside of one. */
const TOKEN = /"(?:\\.|[^"\\])*"|\S/g

const section = document.querySelector('#comparison')
const useSchema = section.querySelector('#use-schema')

/** Puts each member of an object on a line. It works on the text, since JSON.parse would round the order's id. */
function linesOf (json) {
  let depth = 0
  let text = ''
  for (const [token] of json.matchAll(TOKEN)) {
    if (token === '}' || token === ']') depth--
    if (depth === 0 && token === '}') text += '\n'

    text += token

    if (token === '{' || token === '[') depth++
    if (depth === 1 && (token === '{' || token === ',')) text += '\n  '
  }
  return text.split('\n')
}

async function ask (path) {
  const response = await fetch(path)
  return { ok: response.ok, status: response.status, lines: linesOf(await response.text()) }
}

function show (figure, answer, other) {
  const badge = figure.querySelector('.badge')
  badge.textContent = answer.status
  badge.classList.toggle('failed', !answer.ok)

  const rows = answer.lines.map((line) => {
    const differs = answer.ok && other.ok && !other.lines.includes(line)
    const row = document.createElement(differs ? 'mark' : 'span')
    row.textContent = line
    return row
  })
  figure.querySelector('pre').replaceChildren(...rows)
}

async function compare () {
  const hasSchema = useSchema.checked
  const route = hasSchema ? 'with-schema' : 'without-schema'
  const [stock, plugin] = await Promise.all([ask(`/stock/${route}`), ask(`/plugin/${route}`)])

  const isOutdated = hasSchema !== useSchema.checked
  if (isOutdated) return

  show(section.querySelector('#stock'), stock, plugin)
  show(section.querySelector('#plugin'), plugin, stock)
  section.querySelector('#with-schema-note').hidden = !hasSchema
  section.querySelector('#without-schema-note').hidden = hasSchema
}

useSchema.addEventListener('change', () => attempt(section, compare))
attempt(section, compare)
