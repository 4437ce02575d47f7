import { beginText, endText, textUpTo } from '../codec/chunk.js'
import { encode, NOTHING } from '../codec/encoder.js'
import { restoreExactNumbers } from '../codec/exact-number.js'
import { escapeToAscii } from '../codec/strings.js'
import { hasCode, located } from '../errors.js'
import { checkFormats, hasBuiltInDumps } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/options.js'
import type { Filter } from './filter.js'
import type { Cell } from './generate/parts.js'
import { projectionOf, type Project } from './generate/projection.js'
import { writerOf, type Write } from './generate/writer.js'
import { itemPlanOf } from './plan/items.js'
import type { Lazy, Plan } from './plan/plan.js'
import { Walk, type Provider } from './walk.js'

/** From V8 13.8 on, which came with Node 25, `JSON.stringify` beats any JavaScript on plain data. */
const HAS_FAST_STRINGIFY = parseFloat(process.versions.v8) >= 13.8

/** A projection loses to the writer when it has to convert a value for fewer bytes than this. */
const BYTES_PER_SLOW_VALUE = 200
/** What starting `JSON.stringify` and checking its text cost, in such values. */
const FIXED_COST = 0.5
/** How many responses then go to the writer, before the projection is tried again. */
const WRITER_TURNS = 255

/** Few values nest deeper, so cycles are looked for only from here on. */
const WATCH_FROM_DEPTH = 12

/** Applies the plan of a JSON Schema, by whichever of the writer and the projection is faster. Both give the same text. */
export class JsonSchemaFilter implements Filter {
  readonly #plan: Lazy<Plan>
  readonly #compilation: number
  /** By whether keys are sorted. */
  readonly #writers: Array<Cell<Write>> = []
  readonly #projections: Array<Cell<Project>> = []
  #writerTurns = 0

  constructor (plan: Lazy<Plan>, compilation: number) {
    this.#plan = plan
    this.#compilation = compilation
  }

  dumps (value: unknown, provider: JSONProvider): string {
    if (!hasBuiltInDumps(provider)) return this.pass(value, provider, (filtered) => provider.dumps(filtered, compactOptions()))
    checkFormats(provider.dateFormat, provider.bigintFormat)
    /* c8 ignore next -- which way is taken depends on the version of Node, and both are tested directly */
    return HAS_FAST_STRINGIFY && --this.#writerTurns < 0 && !hasPatchedPrototypes() ? this.stringify(value, provider) : this.write(value, provider)
  }

  /** {@link dumps} by the writer. */
  write (value: unknown, provider: Provider): string {
    const order = provider.sortKeys ? 1 : 0
    const outerText = beginText()
    try {
      const writer = (this.#writers[order] ??= writerOf(this.#plan(), order === 1))
      const end = writer.run(0, value, new Walk(provider, true, this.#compilation, WATCH_FROM_DEPTH), 0, '')
      return end === NOTHING ? 'null' : textUpTo(end)
    } catch (error) {
      throw this.#explain(error, value, provider)
    /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
    } finally {
      endText(outerText)
    }
  }

  /** {@link dumps} by the projection and `JSON.stringify`. */
  stringify (value: unknown, provider: Provider): string {
    const walk = new Walk(provider, true, this.#compilation, WATCH_FROM_DEPTH)
    const copy = this.#project(value, walk, provider.sortKeys ? 1 : 0)
    const plainText = walk.needsEncoder ? encode(copy, walk.settings) : JSON.stringify(copy ?? null)
    const text = walk.ensureAscii ? escapeToAscii(plainText) : plainText
    const escapeCount = (text.length - plainText.length) / 5
    this.#writerTurns = walk.needsEncoder || (walk.slowCount + escapeCount + FIXED_COST) * BYTES_PER_SLOW_VALUE > text.length ? WRITER_TURNS : 0
    return text
  }

  pass (value: unknown, provider: JSONProvider, write: (filtered: unknown) => string): string {
    const walk = new Walk(provider, false, this.#compilation, WATCH_FROM_DEPTH)
    const copy = this.#project(value, walk, 0)
    if (!walk.hasExactNumbers) return write(copy)
    return restoreExactNumbers(hasBuiltInDumps(provider) ? write(copy) : withExactNumbers(provider, () => write(copy)))
  }

  ofItem (): Filter | undefined {
    const plan = itemPlanOf(this.#plan())
    return plan && new JsonSchemaFilter(plan, this.#compilation)
  }

  #project (value: unknown, walk: Walk, order: 0 | 1): unknown {
    try {
      return (this.#projections[order] ??= projectionOf(this.#plan(), order === 1)).run(value, walk, 0)
    } catch (error) {
      throw this.#explain(error, value, walk.provider)
    }
  }

  /** A cycle is noticed late. Watching from the top gives the path at which it first closes. */
  #explain (error: unknown, value: unknown, provider: Provider): unknown {
    if (hasCode(error, 'FST_JSON_CIRCULAR')) {
      try {
        projectionOf(this.#plan(), false).run(value, new Walk(provider, false, this.#compilation, 0), 0)
      } catch (earlier) {
        return located(earlier)
      }
    }
    return located(error)
  }
}

/** `JSON.stringify` would apply such a `toJSON` to our copies, which stock Fastify does not. */
/* c8 ignore next 3 -- only Node 25 and later ask */
function hasPatchedPrototypes (): boolean {
  return 'toJSON' in Array.prototype
}

/** Another library writes an exact number as a marked string. While `write` runs, whoever calls `dumps` gets the finished text. */
function withExactNumbers (provider: JSONProvider, write: () => string): string {
  const own = Object.getOwnPropertyDescriptor(provider, 'dumps')
  const { dumps } = provider
  const finishing: JSONProvider['dumps'] = (value, options) => restoreExactNumbers(dumps.call(provider, value, options))
  Reflect.defineProperty(provider, 'dumps', { value: finishing, configurable: true, writable: true })
  try {
    return write()
  } finally {
    if (own === undefined) Reflect.deleteProperty(provider, 'dumps')
    else Reflect.defineProperty(provider, 'dumps', own)
  }
}
