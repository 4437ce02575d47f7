// Builds the JavaScript in dist/. It is a bundle, since Node spends longer on finding many files than on reading them.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { build } from 'rolldown'
import { transformSync } from 'rolldown/utils'
import { entryFiles } from './entries.js'

/** It stays a file of its own, since the wrappers load it too. */
const BIG_CLASSES = 'lib/values/big-classes.cts'

/** Nothing is minified, so that classes keep their names and stack traces stay readable. */
const OUTPUT = {
  dir: 'dist',
  format: 'cjs',
  exports: 'named',
  esModule: true,
  strict: true,
  comments: false,
  chunkFileNames: '[name].js',
  // Each entry keeps only its own file. Loading the /json entry has an effect, which other programs must not pay for.
  codeSplitting: { groups: [{ name: 'core', test: (path) => !/lib.(index|json)\.ts$/.test(path) }] }
}

const keepBigClassesApart = {
  name: 'keep-big-classes-apart',
  resolveId: (specifier) => specifier.endsWith('/big-classes.cjs') ? { id: './big-classes.cjs', external: true } : null
}

function isPackage (specifier) {
  return !specifier.startsWith('.') && !isAbsolute(specifier)
}

/** Writes the bundle and its wrappers. It checks no types. */
export async function buildBundle () {
  mkdirSync('dist', { recursive: true })
  const bigClasses = transformSync(BIG_CLASSES, readFileSync(BIG_CLASSES, 'utf8')).code
  const files = { ...entryFiles(), 'big-classes.cjs': bigClasses }
  for (const [name, text] of Object.entries(files)) writeFileSync(`dist/${name}`, text)

  await build({
    input: ['./lib/index.ts', './lib/json.ts'],
    platform: 'node',
    external: isPackage,
    plugins: [keepBigClassesApart],
    output: OUTPUT
  })
}
