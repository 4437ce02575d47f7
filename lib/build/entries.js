// The files that package.json points `import` and `require` to. They are thin wrappers around one CommonJS bundle,
// so that both ways of loading share their classes.
import { readFileSync } from 'node:fs'
import { parseSync } from 'rolldown/utils'

/** The names that a source file exports, as two lists for braces. */
function exportsOf (path) {
  const { staticExports } = parseSync(path, readFileSync(path, 'utf8')).module
  const entries = staticExports.flatMap((statement) => statement.entries)
  const listOf = (chosen) => chosen.map(({ exportName }) => exportName.name).join(', ')
  return {
    values: listOf(entries.filter(({ isType }) => !isType)),
    types: listOf(entries.filter(({ isType }) => isType))
  }
}

const INDEX_CJS = `'use strict'

require('./big-classes.cjs').noteRequired()

// As is Fastify's convention, require() gives the plugin itself. It carries the named exports.
module.exports = require('./index.js').default
`

const indexMjs = ({ values }) => `import Big from 'big.js'
import jsonProvider from './index.cjs'
import bigClasses from './big-classes.cjs'

bigClasses.setImportedBig(Big)

export const { ${values} } = jsonProvider
export default jsonProvider
`

const indexDCts = ({ values, types }) => `import type { FastifyPluginAsync } from 'fastify'
import { ${values} } from './index.js'
import type { ${types} } from './index.js'

type Plugin = FastifyPluginAsync<JSONProviderOptions>

declare namespace jsonProvider {
  export { ${values} }
  export type { ${types} }
  export { jsonProvider as default }
}

/**
 * Sends every JSON response and request body through \`app.json\`.
 *
 * @example
 * await app.register(jsonProvider, { provider: FastifyJSONProvider })
 */
declare function jsonProvider (...parameters: Parameters<Plugin>): ReturnType<Plugin>

export = jsonProvider
`

const indexDMts = ({ values, types }) => `import jsonProvider from './index.cjs'

export { ${values} } from './index.js'
export type { ${types} } from './index.js'
export default jsonProvider
`

/** The text of each wrapper, by its name in dist/. */
export function entryFiles () {
  const main = exportsOf('lib/exports.ts')
  const json = exportsOf('lib/json.ts')
  return {
    'package.json': '{ "type": "commonjs" }\n',
    'index.cjs': INDEX_CJS,
    'index.mjs': indexMjs(main),
    'index.d.cts': indexDCts(main),
    'index.d.mts': indexDMts(main),
    'json.mjs': `import json from './json.js'\n\nexport const { ${json.values} } = json\n`,
    'json.d.mts': `export { ${json.values} } from './json.js'\n`
  }
}
