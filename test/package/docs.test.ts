import { execFile } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { startExample } from '../helpers/processes.js'

const runNode = (...args) => promisify(execFile)(process.execPath, args)
const read = (path) => readFileSync(path, 'utf8')
const PAGES = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)]
const samples = PAGES.flatMap((page) => [...read(page).matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, language, code]) => ({ page, language, code })))

/** How each kind of sample is checked. */
const CHECKS = {
  async js (t, code) {
    const { stdout } = await runNode('--input-type=module', '-e', code)
    t.strictSame(stdout.split('\n').filter(Boolean), code.match(/(?<=\/\/ => ).*/g))
  },
  async ts (t, code) {
    const folder = t.testdir({ 'sample.ts': code })
    const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node']
    const { stdout } = await runNode('node_modules/typescript/bin/tsc', ...flags, join(folder, 'sample.ts')).catch((error) => error)
    t.equal(stdout, '')
  },
  async sh (t, code) {
    const { name, scripts } = JSON.parse(read('package.json'))
    const commands = [...code.matchAll(/npm (?:run )?([\w:-]+)(.*?)(?=&&|#|$)/gm)]
    t.ok(commands.length > 0)
    for (const [text, command, rest] of commands) t.ok(command === 'install' ? rest.includes(name) : command === 'ci' || command in scripts, text)
  },
  async console (t, code) {
    const [, path, output] = /^\$ curl http:\/\/127\.0\.0\.1:3000(\S*)\n(.*)$/s.exec(code)
    t.equal(await (await fetch((await startExample(t)).url + path)).text(), output)
  }
}

for (const [index, { page, language, code }] of samples.entries()) t.test(`sample ${index} (${language}, ${page})`, (t) => CHECKS[language](t, code))

t.test('every link leads somewhere', async (t) => {
  const anchorsIn = (path) => read(path).match(/(?<=^#+ ).*/gm).map((heading) => heading.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)) {
      const target = file === '' ? page : join(dirname(page), file)
      t.ok(existsSync(target) && (anchor === undefined || anchorsIn(target).includes(anchor)), `${page}: ${link}`)
    }
  }
})

t.test('every error code is documented', async (t) => {
  const codesIn = (text) => [...new Set(text.match(/FST_JSON_\w+/g))].sort()
  const source = readdirSync('lib', { recursive: true }).filter((name) => name.endsWith('.ts')).map((name) => read(`lib/${name}`))
  t.strictSame(codesIn(read('docs/errors.md')), codesIn(source.join()))
})
