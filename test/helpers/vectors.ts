import { readFileSync } from 'node:fs'
import Big from 'big.js'
import { Markup, tuple, UUID } from '../../lib/index.js'

class Point {
  constructor (y, x) {
    this.y = y
    this.x = x
  }
}

const BUILDERS = {
  bigint: BigInt,
  bytes: (base64) => Buffer.from(base64, 'base64'),
  date: (time) => new Date(time),
  decimal: (text) => new Big(text),
  dict: (entries) => Object.fromEntries(entries.map(([key, value]) => [key, build(value)])),
  markup: (html) => new Markup(html),
  point: (fields) => new Point(...build(fields)),
  tuple: (items) => tuple(...build(items)),
  uuid: (text) => new UUID(text)
}

function build (description) {
  if (Array.isArray(description)) return description.map(build)
  if (typeof description !== 'object' || description === null) return description
  const [[kind, content]] = Object.entries(description)
  return BUILDERS[kind](content)
}

/** A file made by test/flask/make_vectors.py, with each value built in JavaScript. */
export function readVectors (name) {
  const { signedAt, vectors } = JSON.parse(readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8'))
  return { signedAt, vectors: vectors.map((vector) => ({ ...vector, value: build(vector.value) })) }
}

/** Stops the clock at `seconds` until the test ends, and returns a way to move it. */
export function freezeTime (t, seconds) {
  const { now } = Date
  Date.now = () => seconds * 1000
  t.teardown(() => { Date.now = now })
  return (later) => { seconds += later }
}
