import type { Fields } from '../values/objects.js'
import type { Filter } from './filter.js'
import { formatsToSend, type Formats } from './formats/index.js'
import { JsonSchemaFilter } from './json-schema-filter.js'
import { RefResolver } from './refs/resolver.js'
import { Planner } from './plan/planner.js'
import { StockSerializer, type SerializerFactory, type SerializerOptions } from './plan/stock-serializer.js'
import { standardSchemaIn, StandardSchemaFilter } from './standard-schema.js'
import { withTypeBoxAdvice } from './typebox-advice.js'

export type { Filter, SerializerFactory, SerializerOptions }

/** Compiles one app's response schemas into filters, which keep the fields that its stock serializer would send. */
export class FilterCompiler {
  readonly #stock: StockSerializer
  readonly #planner: Planner
  readonly #resolver = new RefResolver()

  constructor (stockFactory: SerializerFactory, options?: SerializerOptions, formats: Formats = formatsToSend({})) {
    this.#stock = new StockSerializer(stockFactory, options)
    this.#planner = new Planner(this.#stock, formats)
  }

  compile (schema: unknown, sharedSchemas: Fields): Filter {
    const standard = standardSchemaIn(schema)
    if (standard !== undefined) return new StandardSchemaFilter(standard)

    const root = this.#resolver.add(schema, sharedSchemas, () => this.#check(schema, sharedSchemas))
    return this.#filterOf(root)
  }

  /** Split from `compile`, so that the closure does not retain the original schemas. */
  #filterOf (root: ReturnType<RefResolver['add']>): Filter {
    return new JsonSchemaFilter(() => this.#planner.plan(root(), root().schema))
  }

  /** A bad schema stops start-up as it does without the plugin. */
  #check (schema: unknown, sharedSchemas: Fields): void {
    try {
      this.#stock.compile(schema, sharedSchemas)
    } catch (error) {
      throw withTypeBoxAdvice(error, [schema, ...Object.values(sharedSchemas)])
    }
  }
}
