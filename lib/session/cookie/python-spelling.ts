import { splitMembers } from '../../codec/scan.js'
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'

/**
 * Text from Flask that would change if we parsed and rewrote it: a whole float, a date before the year 100,
 * and an escaped dict, whose key may belong to a tag that only Flask has.
 */
const PYTHON_SPELLING = /\.0[,\]}]|e\+\d|" di":| 00\d\d \d\d:/

/** Normalizes tagged JSON, by parsing and rewriting it. */
export function respell (text: string, serializer: TaggedJSONSerializer): string {
  return serializer.dumps(serializer.loads(text))
}

/** Restores the `storedText` spelling of each unchanged member in `text`, so that Flask reads the same types. */
export function keepSpelling (text: string, storedText: string, serializer: TaggedJSONSerializer): string {
  if (!PYTHON_SPELLING.test(storedText)) return text

  const stored = splitMembers(storedText)
  // A lone key " di" is Flask's escape around the whole session, and not one of its members.
  stored.delete('" di"')

  const members = [...splitMembers(text)].map(([key, value]) => {
    const original = stored.get(key) ?? value
    const isUnchanged = original === value || respell(original, serializer) === value
    return `${key}:${isUnchanged ? original : value}`
  })
  return `{${members.join(',')}}`
}
