import { readdirSync } from 'node:fs'

const sources = readdirSync('lib', { recursive: true })
  .filter((name) => /\.c?ts$/.test(name))
  .filter((name) => !/entries|redis/.test(name))
  .map((name) => `lib/${name}`)

/**
 * Coverage is measured on the source, not on the helpers or the built package.
 * The Redis store has `npm run test:redis`.
 */
export default () => sources
