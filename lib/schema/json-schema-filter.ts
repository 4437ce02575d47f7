import { escapeToAscii } from '../codec/ascii.js'
import { beginText, endText, textUpTo } from '../codec/output-buffer.js'
import { encode, NOT_WRITTEN } from '../codec/encoder.js'
import { restoreExactNumbers } from '../codec/exact-number.js'
import { hasCode, finishErrorPath } from '../errors.js'
import { lazily, type Lazy } from '../lazily.js'
import { checkFormats, hasBuiltInDumps } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/provider-options.js'
import { withProperty } from '../provider/with-property.js'
import type { LazyFunction } from './code.js'
import { FasterWay, type Way } from './faster-way.js'
import type { Filter } from './filter.js'
import { projectionOf, type Project } from './generate/projection.js'
import { writerOf, type Write } from './generate/writer.js'
import { itemPlanOf } from './plan/items.js'
import type { Plan } from './plan/plan.js'
import { Walk, type Provider } from './walk.js'

/** Applies the plan of a JSON Schema, by the writer or by the projection. Both give the same text. */
export class JsonSchemaFilter implements Filter {
  readonly #plan: Lazy<Plan>
  /** Index 0 is for keys in the schema's order, and index 1 for sorted keys. */
  readonly #writers: Array<LazyFunction<Write>> = []
  readonly #projections: Array<LazyFunction<Project>> = []
  readonly #fasterWay = new FasterWay()

  constructor (plan: () => Plan) {
    this.#plan = lazily(plan)
  }

  dumps (value: unknown, provider: JSONProvider): string {
    if (!hasBuiltInDumps(provider)) {
      return this.filterAndWrite(value, provider, (filtered) => provider.dumps(filtered, compactOptions()))
    }

    checkFormats(provider.dateFormat, provider.bigintFormat)
    const way = this.#fasterWay.next()
    if (way !== undefined) return this.#dumpsBy(way, value, provider)
    return this.#trial(value, provider)
  }

  /** {@link dumps} by the writer. */
  write (value: unknown, provider: Provider): string {
    const order = provider.sortKeys ? 1 : 0
    const outerText = beginText()
    try {
      this.#writers[order] ??= writerOf(this.#plan(), order === 1)
      const end = this.#writers[order].run(0, value, new Walk(provider, 'encoder'), 0, '')
      return end === NOT_WRITTEN ? 'null' : textUpTo(end)
    } catch (error) {
      throw this.#explain(error, value, provider)
    /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
    } finally {
      endText(outerText)
    }
  }

  /** {@link dumps} by the projection and `JSON.stringify`. */
  stringify (value: unknown, provider: Provider): string {
    const walk = new Walk(provider, 'encoder')
    const copy = this.#project(value, walk, provider.sortKeys ? 1 : 0)
    if (walk.needsEncoder) return encode(copy, walk.settings)

    const text = JSON.stringify(copy ?? null)
    return walk.ensureAscii ? escapeToAscii(text) : text
  }

  filterAndWrite (value: unknown, provider: JSONProvider, write: (filtered: unknown) => string): string {
    const walk = new Walk(provider, 'app')
    const copy = this.#project(value, walk, 0)
    if (!walk.hasExactNumbers) return write(copy)

    const text = hasBuiltInDumps(provider) ? write(copy) : withExactNumbers(provider, () => write(copy))
    return restoreExactNumbers(text)
  }

  itemFilter (): Filter | undefined {
    const plan = itemPlanOf(this.#plan())
    return plan && new JsonSchemaFilter(plan)
  }

  #dumpsBy (way: Way, value: unknown, provider: Provider): string {
    // `JSON.stringify` would apply a patched `toJSON` to our copies, which stock Fastify does not.
    const takesWriter = way === 0 || 'toJSON' in Array.prototype
    return takesWriter ? this.write(value, provider) : this.stringify(value, provider)
  }

  /** Split from {@link dumps}, where the closure would cost an allocation on every call. */
  #trial (value: unknown, provider: Provider): string {
    return this.#fasterWay.trial((way) => this.#dumpsBy(way, value, provider))
  }

  #project (value: unknown, walk: Walk, order: 0 | 1): unknown {
    try {
      this.#projections[order] ??= projectionOf(this.#plan(), order === 1)
      return this.#projections[order].run(value, walk, 0, '')
    } catch (error) {
      throw this.#explain(error, value, walk.provider)
    }
  }

  /** Adds the path to an error. A cycle is detected late, so a rerun that checks from depth 0 finds where it starts. */
  #explain (error: unknown, value: unknown, provider: Provider): unknown {
    if (!hasCode(error, 'FST_JSON_CIRCULAR')) return finishErrorPath(error)

    try {
      projectionOf(this.#plan(), false).run(value, new Walk(provider, 'app', 0), 0, '')
      return finishErrorPath(error)
    } catch (earlier) {
      return finishErrorPath(earlier)
    }
  }
}

/**
 * A custom `dumps` writes an `ExactNumber` as a string with a marker. While `write` runs, `dumps` is wrapped to
 * turn those strings back into numbers, since an app's `response` may sign or measure the text.
 */
function withExactNumbers (provider: JSONProvider, write: () => string): string {
  const { dumps } = provider
  const finishing: JSONProvider['dumps'] = (value, options) => restoreExactNumbers(dumps.call(provider, value, options))
  return withProperty(provider, 'dumps', finishing, write)
}
