import { splitMembers } from '../../codec/scan.js'

/**
 * What Flask writes and we would not write back the same: a whole float, a date before the year 100,
 * and an escaped dict, whose key may belong to a tag that only Flask has.
 */
const PYTHON_SPELLING = /\.0[,\]}]|e\+\d|" di":| 00\d\d \d\d:/

/** Whether reading `text` and writing it again may change what it means to Flask. */
export function hasPythonSpelling (text: string): boolean {
  return PYTHON_SPELLING.test(text)
}

/** `text`, with each member that has not changed spelt as in `storedText`. `respell` gives our spelling of any text. */
export function keepSpelling (text: string, storedText: string, respell: (text: string) => string): string {
  const stored = splitMembers(storedText)
  const members = [...splitMembers(text)].map(([key, value]) => {
    const original = stored.get(key)
    // The lone key " di" is an escape around the session, and no member of it.
    const isSame = original !== undefined && key !== '" di"' && (original === value || respell(original) === value)
    return `${key}:${isSame ? original : value}`
  })
  return `{${members.join(',')}}`
}
