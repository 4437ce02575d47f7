import type { JSONProvider } from '../provider/json-provider.js'

/** A response schema of any kind, ready to be applied. */
export interface Filter {
  /** The compact text of what the schema lets through of `value`, as the provider's `dumps` writes it. */
  dumps (value: unknown, provider: JSONProvider): string
  /** Has `write` make text of a copy that holds only what the schema lets through. */
  pass (value: unknown, provider: JSONProvider, write: (filtered: unknown) => string): string
  /** The filter for one item, if the schema is that of a list. */
  ofItem (): Filter | undefined
}
