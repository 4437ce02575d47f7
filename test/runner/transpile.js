// Transpiles the source and the tests ahead of a run. A loader would do that anew in each test's process.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { transformSync } from 'rolldown/utils'

const OUTPUT = '.tap/build'
const FOLDERS = ['lib', 'test', 'examples']
const SKIPPED_FOLDERS = new Set(['node_modules', 'fixtures', 'databases'])

/** The files under a folder, at any depth. */
export function filesIn (folder) {
  if (!existsSync(folder)) return []
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory()) return [join(folder, entry.name)]
    return SKIPPED_FOLDERS.has(entry.name) ? [] : filesIn(join(folder, entry.name))
  })
}

/** Where the JavaScript for a source file goes. */
export function transpiledPathOf (source) {
  return join(OUTPUT, source.replace(/ts$/, 'js'))
}

function transpile (source) {
  const url = pathToFileURL(resolve(source)).href
  const options = {
    sourcemap: true,
    tsconfig: false,
    // Tests find their fixtures beside the source.
    define: { 'import.meta.url': JSON.stringify(url) }
  }
  const { code, map, errors } = transformSync(source, readFileSync(source, 'utf8'), options)
  if (errors.length > 0) throw errors[0]

  const inlineMap = Buffer.from(JSON.stringify({ ...map, sources: [url] })).toString('base64')
  return `${code}//# sourceMappingURL=data:application/json;base64,${inlineMap}\n`
}

/** Leaves an unchanged file alone, since another run may be reading it. */
function writeIfChanged (path, text) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

/** Brings every transpiled file up to date, and removes those whose source has gone. */
export function transpileAll () {
  const sources = FOLDERS.flatMap(filesIn).filter((path) => /\.c?[jt]s$/.test(path))
  for (const source of sources) writeIfChanged(transpiledPathOf(source), transpile(source))

  const current = new Set(sources.map(transpiledPathOf))
  for (const path of filesIn(OUTPUT)) {
    if (!current.has(path)) rmSync(path)
  }
}
