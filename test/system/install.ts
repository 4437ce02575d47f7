// Installs the package outside the checkout, as a user would, and uses it from each toolchain.
// Needs the npm registry and git.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'

const BODY = '[{"id":"00000000-0000-0000-0000-000000000000"},true,18446744073709551616]'
const BANNER = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);"

/** Throws with the command's output if it fails. */
function run (cwd, command, ...args) {
  try {
    const env = { ...process.env, NODE_OPTIONS: '' }
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 400_000 }).trim()
  } catch ({ message, stdout }) {
    throw new Error(`${message}\n${stdout}`)
  }
}

/** Installs the package from `source` in a new project, and gives a function that runs Node there. */
function project (t, source, ...tools) {
  const folder = mkdtempSync(join(tmpdir(), 'install-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  cpSync('test/fixtures/project', folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), '{}')
  run(folder, 'npm', 'install', 'fastify', 'big.js', source(folder), ...tools)
  return (...args) => run(folder, process.execPath, ...args)
}

function tarball (folder) {
  const output = run('.', 'npm', 'pack', '--silent', '--pack-destination', folder)
  return join(folder, output.split('\n').at(-1))
}

t.test('from a git URL, an ESM and a CommonJS app each serve a route', async (t) => {
  const node = project(t, () => `git+${pathToFileURL('.')}`)
  for (const file of ['app.mjs', 'app.cjs']) t.equal(node(file), BODY, file)
})

t.test('from a tarball', async (t) => {
  const tools = ['jest@30', 'ts-jest', '@types/jest', 'typescript@5', '@types/node@20', 'esbuild', 'vitest@3']
  const node = project(t, tarball, ...tools)
  for (const file of ['app.mjs', 'app.cjs']) t.equal(node(file), BODY, file)

  for (const name of ['@fastify/error', '@fastify/merge-json-schemas']) {
    const copies = node('-p', `fs.readdirSync('node_modules', { recursive: true }).filter((path) => {
      return path.endsWith('${name}') }).length`)
    t.equal(copies, '1', `${name} is shared with Fastify`)
  }

  const jest = ['node_modules/jest/bin/jest.js', '--json']
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json']
  const passedIn = (...args) => JSON.parse(node(...args)).numPassedTests
  t.equal(passedIn(...jest, 'provider.test.js'), 1, 'Jest as it comes')
  t.equal(passedIn(...jest, '--preset', 'ts-jest', 'typed.test.ts'), 1, 'ts-jest')
  t.equal(passedIn('--experimental-vm-modules', ...jest, 'session.test.js'), 1, 'Jest with sessions and fake timers')
  t.equal(passedIn(...vitest, 'session.spec.mjs'), 1, 'Vitest with fake timers')

  const tsc = ['node_modules/typescript/bin/tsc', '--strict', '--target', 'es2022', '--types', 'node']
  for (const [module, resolution] of [['node16', 'node16'], ['commonjs', 'node10']]) {
    const moduleOptions = ['--esModuleInterop', '--module', module, '--moduleResolution', resolution]
    node(...tsc, ...moduleOptions, '--outDir', resolution, 'typed.ts')
    const body = node('-e', `require('./${resolution}/typed.js').serve().then(console.log)`)
    t.equal(body, '[["a"],"1"]', `TypeScript with ${resolution}`)
  }

  const bundling = { bundle: true, platform: 'node', format: 'esm', banner: { js: BANNER }, outfile: 'bundle.mjs' }
  for (const file of ['app.mjs', 'app.cjs']) {
    node('-e', `require('esbuild').buildSync(${JSON.stringify({ ...bundling, entryPoints: [file] })})`)
    t.equal(node('bundle.mjs'), BODY, `esbuild, from ${file}`)
  }
})
