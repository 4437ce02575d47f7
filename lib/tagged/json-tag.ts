import type { TaggedJSONSerializer } from './serializer.js'

/**
 * Teaches a {@link TaggedJSONSerializer} one type. The value is stored as `{ [key]: toJson(value) }`.
 *
 * @example
 * class TagURL extends JSONTag<URL> {
 *   key = ' url'
 *   check (value: unknown) { return value instanceof URL }
 *   toJson (url: URL) { return url.href }
 *   fromJson (href: string) { return new URL(href) }
 * }
 */
export abstract class JSONTag<Value = unknown> {
  /** Marks the value in the text. With an empty key, `toJson` is written bare and `fromJson` is never called. */
  key: string = ''

  /** Takes the serializer that the tag is registered with. */
  constructor (readonly serializer: TaggedJSONSerializer) {}

  /** Whether this tag writes `value`. */
  abstract check (value: unknown): boolean

  /** The value as plain data. Pass members that may need tags through `this.serializer.tag`. */
  abstract toJson (value: Value): unknown

  /** Rebuilds the value from the result of `toJson`. The members of `json` are already untagged. */
  abstract fromJson (json: unknown): Value
}

/** A subclass of {@link JSONTag}. */
export type JSONTagClass = new (serializer: TaggedJSONSerializer) => JSONTag
