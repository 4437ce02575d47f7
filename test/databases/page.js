// Reads settings and recipes from the manual, so that the tests run what users copy.
import { readFileSync } from 'node:fs'

const PAGE = readFileSync('docs/databases.md', 'utf8')
const TABLE_ROW = /^\| \[(?<name>.+?)\]\(.+?\) \| `'(?<timeZone>\w+)'` \| (?:`(?<decimalLine>.+)`|None.*) \|$/gm

/** The rows of the opening table, as `{ name, timeZone, decimalLine }`. */
export const LAYERS = [...PAGE.matchAll(TABLE_ROW)].map(({ groups }) => ({ ...groups }))

/** The `send` option for amounts, and knex's `connection` option for MariaDB. */
export const [SEND_MONEY] = /send: { money: .* }/.exec(PAGE)
export const [KNEX_ON_MARIADB] = /connection: { uri.*? }/.exec(PAGE)

/** The code block with this title. */
export function recipe (title, language = 'js') {
  const [, rest] = PAGE.split(`\`\`\`${language} ${title}\n`)
  if (rest === undefined) throw new Error(`The page has no block titled ${title}.`)
  return rest.split('```')[0]
}

/** A layer's recipe with its route that streams. */
export function streamRecipe (name) {
  return recipe(name) + recipe(`${name} stream`)
}

/** Replaces a part of a recipe, which must be there. */
export function changed (code, from, to) {
  const isThere = typeof from === 'string' ? code.includes(from) : from.test(code)
  if (!isThere) throw new Error(`The recipe no longer has ${from}.`)
  return code.replace(from, to)
}
