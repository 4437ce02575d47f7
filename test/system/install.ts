// Installs the package outside the checkout, as a user would. Needs the npm registry and git.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'

const SERVE = `
const app = Fastify()
app.register(jsonProvider, { session: { secret: 'x'.repeat(32) } })
app.get('/', async ({ session }) => {
  session.id = new UUID('0'.repeat(32))
  return jsonify(session.data(), 2n ** 64n)
})
app.listen({ host: '127.0.0.1', port: 0 }).then(fetch).then((response) => response.text()).then(console.log).finally(() => app.close())
`
const APPS = {
  'app.mjs': `import Fastify from 'fastify'\nimport jsonProvider, { UUID } from 'fastify-json-provider'\nimport { jsonify } from 'fastify-json-provider/json'${SERVE}`,
  'app.cjs': `const Fastify = require('fastify')\nconst jsonProvider = require('fastify-json-provider')\nconst { UUID } = jsonProvider\nconst { jsonify } = require('fastify-json-provider/json')${SERVE}`
}

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', timeout: 400_000 })

const SOURCES = {
  'npm pack': (folder) => join(folder, run('.', 'npm', 'pack', '--silent', '--pack-destination', folder).trim().split('\n').at(-1)),
  'a git URL': () => `git+${pathToFileURL('.')}`
}

for (const [name, sourceIn] of Object.entries(SOURCES)) {
  t.test(`from ${name}, an ESM and a CommonJS app each serve a route`, async (t) => {
    const folder = mkdtempSync(join(tmpdir(), 'install-'))
    t.teardown(() => rmSync(folder, { recursive: true }))
    writeFileSync(join(folder, 'package.json'), '{}')
    run(folder, 'npm', 'install', 'fastify', sourceIn(folder))
    for (const [file, code] of Object.entries(APPS)) {
      writeFileSync(join(folder, file), code)
      t.equal(run(folder, process.execPath, file).trim(), '[{"id":"00000000-0000-0000-0000-000000000000"},18446744073709551616]', file)
    }
  })
}
