import { inspect, isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'

/** tap's own comparisons take `1` for `'1'`, or `0` for `-0`. */
export function identical (t, actual, expected, message = 'is identical') {
  const show = (value) => inspect(value, { depth: 8 })
  if (isDeepStrictEqual(actual, expected)) t.pass(message)
  else t.fail(message, { actual: show(actual), expected: show(expected) })
}

/** Checks a seeded property. FUZZ_SCALE multiplies the runs, and FUZZ_SEED picks other cases. */
export async function holds (t, property, runs = 500) {
  const numRuns = Math.ceil(runs * Number(process.env.FUZZ_SCALE ?? 1))
  await fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns })
  t.pass(`holds in ${numRuns} runs`)
}

/** `{ value }` or `{ error }`, for comparing two functions that may throw. */
export function outcome (run) {
  try {
    return { value: run() }
  } catch (error) {
    return { error }
  }
}

/** A zero inside `depth` containers, which `wrap` makes. */
export function nested (depth, wrap = (inner) => [inner]) {
  let value = 0
  for (let level = 0; level < depth; level++) value = wrap(value)
  return value
}

/** A promise that `open()` fulfils. */
export function gate () {
  let open
  const promise = new Promise((resolve) => { open = resolve })
  return Object.assign(promise, { open })
}
