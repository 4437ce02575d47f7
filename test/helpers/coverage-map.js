import { readdirSync } from 'node:fs'

const sources = readdirSync('lib', { recursive: true }).filter((name) => name.endsWith('.ts')).map((name) => `lib/${name}`)

/** Coverage is measured on the source, not on the helpers or the built package. */
export default () => sources
