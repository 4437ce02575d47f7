import { execFile } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { PAGES, samplesIn } from '../helpers/pages.js'
import { startExample } from '../helpers/processes.js'

const runNode = (...args) => promisify(execFile)(process.execPath, args)
const read = (path) => readFileSync(path, 'utf8')

/** How each kind of sample is checked. types.test.ts compiles the TypeScript. */
const CHECKS = {
  async js (t, code) {
    const { stdout } = await runNode('--input-type=module', '-e', code)
    t.strictSame(stdout.split('\n').filter(Boolean), code.match(/(?<=\/\/ => ).*/g))
  },

  async sh (t, code) {
    const { name, scripts } = JSON.parse(read('package.json'))
    const commands = [...code.matchAll(/npm (?:run )?([\w:-]+)(.*?)(?=&&|#|$)/gm)]
    t.ok(commands.length > 0, 'it has a command')
    for (const [text, command, rest] of commands) {
      if (command === 'install') t.match(rest, name, text)
      else t.ok(command === 'ci' || command in scripts, text)
    }
  },

  async console (t, code) {
    const [, path, output] = /^\$ curl http:\/\/127\.0\.0\.1:3000(\S*)\n(.*)$/s.exec(code)
    const { url } = await startExample(t)
    const response = await fetch(url + path)
    t.equal((await response.text()).trim(), output.trim())
  }
}

for (const page of PAGES) {
  for (const [index, { language, code }] of samplesIn(page).entries()) {
    if (language !== 'ts') t.test(`${page}, sample ${index + 1} (${language})`, (t) => CHECKS[language](t, code))
  }
}

function anchorsIn (page) {
  const headings = read(page).match(/(?<=^#+ ).*/gm)
  return headings.map((heading) => heading.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
}

t.test('every link leads somewhere', async (t) => {
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)) {
      const target = file === '' ? page : join(dirname(page), file)
      const isFound = existsSync(target) && (anchor === undefined || anchorsIn(target).includes(anchor))
      t.ok(isFound, `${page}: ${link}`)
    }
  }
})

t.test('the manual links only to files that are shipped with it', async (t) => {
  const linkIntoRepository = /\]\((?:\.\.\/)?(?:examples|lib|test|benchmark)\/.*?\)/g
  t.strictSame(PAGES.flatMap((page) => read(page).match(linkIntoRepository) ?? []), [])
})

t.test('every error code is documented', async (t) => {
  const codesIn = (text) => [...new Set(text.match(/FST_JSON_\w+/g))].sort()
  const sources = readdirSync('lib', { recursive: true }).filter((name) => name.endsWith('.ts'))
  const source = sources.map((name) => read(`lib/${name}`)).join()
  t.strictSame(codesIn(read('docs/errors.md')), codesIn(source))
})
