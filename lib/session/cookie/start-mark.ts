// Under `maxLifetime` a cookie says when its session began. The mark is a top-level key, so that Flask keeps it.
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import type { Fields } from '../../values/objects.js'
import { keepSpelling } from './python-spelling.js'

const MARK = '_session_began'

/** A session without the mark, and when it began, in Unix milliseconds. */
export interface Unmarked {
  data: Fields
  text: string
  beganAt: number | undefined
}

/** Takes the mark out of `data`, and out of the `text` that it was read from. */
export function takeMark (data: Fields, text: string, serializer: TaggedJSONSerializer): Unmarked {
  const seconds = data[MARK]
  if (typeof seconds !== 'number') return { data, text, beganAt: undefined }

  delete data[MARK]
  return { data, text: keepSpelling(serializer.dumps(data), text, serializer), beganAt: seconds * 1000 }
}

/** The tagged `text` of a session, with the mark. */
export function addMark (text: string, beganAt: number, serializer: TaggedJSONSerializer): string {
  const seconds = Math.floor(beganAt / 1000)
  const canAppend = text !== '{}' && !text.startsWith('{" di":') && !text.includes(MARK)
  if (canAppend) return `${text.slice(0, -1)},"${MARK}":${seconds}}`

  const marked = { ...serializer.loads(text) as Fields, [MARK]: seconds }
  return keepSpelling(serializer.dumps(marked), text, serializer)
}
