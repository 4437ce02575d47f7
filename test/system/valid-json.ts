// Loads every document of a folder on every parsing path: VALID_JSON=path/to/folder.
// Made for JSONTestSuite's y_ files.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { identical } from '../helpers/assert.js'
import { parsingPaths } from '../helpers/parsing-paths.js'

const folder = process.env.VALID_JSON
const names = readdirSync(folder).filter((name) => name.endsWith('.json'))
t.ok(names.length > 0, `${names.length} documents`)

for (const [path, parse] of Object.entries(await parsingPaths(t))) {
  t.test(path, async (t) => {
    for (const name of names) {
      const bytes = readFileSync(join(folder, name))
      identical(t, await parse(bytes), JSON.parse(bytes), name)
    }
  })
}
