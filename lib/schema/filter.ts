import type { JSONProvider } from '../provider/json-provider.js'

/** A response schema of any kind, ready to be applied. */
export interface Filter {
  /** Filters `value`, and returns compact JSON text as the provider's `dumps` writes it. */
  dumps (value: unknown, provider: JSONProvider): string
  /** Filters `value`, passes the filtered copy to `write`, and returns the text. */
  filterAndWrite (value: unknown, provider: JSONProvider, write: (filtered: unknown) => string): string
  /** The filter for one item, if the schema describes an array. */
  itemFilter (): Filter | undefined
}
