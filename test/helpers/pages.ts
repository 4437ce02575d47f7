import { readdirSync, readFileSync } from 'node:fs'

const MANUAL = readdirSync('docs').filter((name) => name.endsWith('.md'))
const FENCED_BLOCK = /^```(?<language>\w*)(?<title> [^\n]+)?\n(?<code>.*?)^```/gms

export const PAGES = ['README.md', ...MANUAL.map((name) => `docs/${name}`)]

/** A block with a title is a recipe, which the test of its subject reads from the page. */
export function samplesIn (page) {
  const blocks = [...readFileSync(page, 'utf8').matchAll(FENCED_BLOCK)].map((match) => match.groups)
  return blocks.filter(({ title }) => title === undefined)
}
