import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

/** The code of the first block on a page of the manual that opens with `fence`, such as "js title". */
export function sampleOn (page, fence) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8')
  const [, rest] = text.split(`\`\`\`${fence}\n`)
  return rest.slice(0, rest.indexOf('```'))
}

/** The exports of a recipe. It imports the built package, as a user's code does. */
export async function importRecipe (t, page, title) {
  const folder = t.testdir({ 'recipe.mjs': sampleOn(page, `js ${title}`) })
  return await import(pathToFileURL(join(folder, 'recipe.mjs')).href)
}
