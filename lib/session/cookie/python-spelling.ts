import { splitMembers } from '../../codec/scan.js'
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'

/**
 * What Flask writes and we would not write back the same: a whole float, a date before the year 100,
 * and an escaped dict, whose key may belong to a tag that only Flask has.
 */
const PYTHON_SPELLING = /\.0[,\]}]|e\+\d|" di":| 00\d\d \d\d:/

/** Any tagged text, as we would write it. */
export function respell (text: string, serializer: TaggedJSONSerializer): string {
  return serializer.dumps(serializer.loads(text))
}

/** `text`, with each member that has not changed spelt as in `storedText`, so that it means the same to Flask. */
export function keepSpelling (text: string, storedText: string, serializer: TaggedJSONSerializer): string {
  if (!PYTHON_SPELLING.test(storedText)) return text

  const stored = splitMembers(storedText)
  // The lone key " di" is an escape around the session, and no member of it.
  stored.delete('" di"')

  const members = [...splitMembers(text)].map(([key, value]) => {
    const original = stored.get(key) ?? value
    const isUnchanged = original === value || respell(original, serializer) === value
    return `${key}:${isUnchanged ? original : value}`
  })
  return `{${members.join(',')}}`
}
