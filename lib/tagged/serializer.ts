import { decode } from '../codec/decoder.js'
import { encode } from '../codec/encoder.js'
import { DEFAULT_MAX_DEPTH, PLAIN_SETTINGS, type EncodeSettings } from '../codec/settings.js'
import type { ParseOptions } from '../codec/parser.js'
import { toText, type JSONInput } from '../codec/text.js'
import { circular, codedError, invalidArgument, finishErrorPath, notSerializable, valueTooDeep } from '../errors.js'
import { BOOLEAN, checkOptions, rule, type Rules } from '../option-rules.js'
import { isObject, isPlainObject, setField, type Fields } from '../values/objects.js'
import { FLASK_TAGS } from './flask-tags.js'
import { JAVASCRIPT_TAGS } from './js-tags.js'
import { JSONTag, type JSONTagClass } from './json-tag.js'
import { TagTemporal, TEMPORAL_KEY } from './temporal-tag.js'

/** Options for {@link TaggedJSONSerializer.register}. */
export interface RegisterOptions {
  /** Replace the tag that has the same key. */
  force?: boolean
  /** The position in `order`. By default a tag goes last, or takes the place of the tag that it replaces. */
  index?: number
}

const REGISTER_RULES: Rules<RegisterOptions> = { force: BOOLEAN, index: rule('a whole number', Number.isInteger) }

/** A tag wraps its value, so the text nests up to twice as deep as the value. */
const MAX_TEXT_DEPTH = 2 * DEFAULT_MAX_DEPTH
const TEXT_SETTINGS: EncodeSettings = { ...PLAIN_SETTINGS, pythonFloats: true, maxDepth: MAX_TEXT_DEPTH }

const WITH_PYTHON_FLOATS: ParseOptions = { pythonFloats: true }
const WITH_LARGE_INTEGERS: ParseOptions = {
  pythonFloats: true,
  parseInt (digits) {
    const number = Number(digits)
    return Number.isSafeInteger(number) ? number : BigInt(digits)
  }
}
/** Text with no match holds no unsafe integer, so `JSON.parse` reads it exactly. */
const SIXTEEN_DIGITS = /(?:^|[:,[\s])-?\d{16}/

/**
 * JSON that keeps types, in the format of Flask's sessions. It refuses values that it could not restore.
 *
 * @example
 * const serializer = new TaggedJSONSerializer()
 * serializer.dumps({ point: tuple(1, 2) }) // '{"point":{" t":[1,2]}}'
 */
export class TaggedJSONSerializer {
  /** The tags by key, for reading. */
  readonly tags = new Map<string, JSONTag>()
  /** The tags in the order that they are tried, for writing. */
  readonly order: JSONTag[] = []
  /** The objects that are being tagged, outermost first. */
  readonly #ancestors: unknown[] = []
  readonly #builtIn: readonly JSONTag[]
  /** The part of `order` from its first custom tag on. No built-in tag takes a string, number or boolean. */
  #customTags: readonly JSONTag[] = []

  constructor () {
    for (const Tag of [...FLASK_TAGS, ...JAVASCRIPT_TAGS]) this.register(Tag)
    this.#builtIn = [...this.order]
    // The Temporal tag is tried after all of `order`, so that an app's own tag for a Temporal type takes precedence.
    this.tags.set(TEMPORAL_KEY, new TagTemporal(this))
  }

  /** Adds a tag. To write a type that a built-in tag also takes, put it first with `index: 0`. */
  register (Tag: JSONTagClass, options: RegisterOptions = {}): void {
    checkOptions(options, REGISTER_RULES)
    const tag = createTag(Tag, this)
    const replaced = this.tags.get(tag.key)
    if (replaced !== undefined && options.force !== true) throw duplicateTag(tag.key)

    // Unlike in Flask, the replaced tag is no longer used for writing, since the new tag would read its output.
    const replacedIndex = this.order.indexOf(replaced!)
    if (replacedIndex !== -1) this.order.splice(replacedIndex, 1)

    const usualIndex = replacedIndex === -1 ? this.order.length : replacedIndex
    this.order.splice(options.index ?? usualIndex, 0, tag)
    if (tag.key !== '') this.tags.set(tag.key, tag)
  }

  /** Writes `value` as compact ASCII text. */
  dumps (value: unknown): string {
    return encode(this.tag(value), TEXT_SETTINGS)
  }

  /** Reads what `dumps` or Flask wrote. */
  loads (input: JSONInput): unknown {
    const text = toText(input)
    const mayHoldLargeInteger = text.length >= 16 && SIXTEEN_DIGITS.test(text)
    const json = decode(text, MAX_TEXT_DEPTH, mayHoldLargeInteger ? WITH_LARGE_INTEGERS : WITH_PYTHON_FLOATS)
    return this.#untagInPlace(json)
  }

  /** `value` as plain data, with tags at every depth. */
  tag (value: unknown): unknown {
    if (this.#ancestors.length === 0) this.#findCustomTags()

    const isScalar = isJsonScalar(value)
    const tags = isScalar ? this.#customTags : this.order
    for (let i = 0; i < tags.length; i++) {
      const tag = tags[i]!
      if (tag.check(value)) return this.#apply(tag, value)
    }
    if (isScalar || typeof value === 'bigint') return value

    const temporalTag = this.tags.get(TEMPORAL_KEY)
    if (temporalTag?.check(value) === true) return this.#apply(temporalTag, value)
    throw notSerializable(value, 'Store plain data, or register a JSONTag for it.')
  }

  /** The inverse of `tag`, at every depth. It does not change `json`. */
  untag (json: unknown): unknown {
    return this.#untagInPlace(copyContainers(json))
  }

  /** Runs for each top-level value, because `order` is public and may have changed. */
  #findCustomTags (): void {
    const { order } = this
    const builtIn = this.#builtIn
    let firstCustom = 0
    while (firstCustom < order.length && order[firstCustom] === builtIn[firstCustom]) firstCustom++
    this.#customTags = order.slice(firstCustom)
  }

  #untagInPlace (json: unknown): unknown {
    if (!isObject(json)) return json
    return Array.isArray(json) ? this.#untagItems(json) : this.#untagFields(json)
  }

  #untagItems (items: unknown[]): unknown[] {
    for (let i = 0; i < items.length; i++) {
      if (isObject(items[i])) items[i] = this.#untagInPlace(items[i])
    }
    return items
  }

  #untagFields (fields: Fields): unknown {
    const keys = Object.keys(fields)
    const members = Object.values(fields)
    for (let i = 0; i < members.length; i++) {
      if (!isObject(members[i])) continue
      const member = this.#untagInPlace(members[i])
      // An own `__proto__` field is safe to assign.
      if (member !== members[i]) fields[keys[i]!] = member
      members[i] = member
    }

    const tag = keys.length === 1 ? this.tags.get(keys[0]!) : undefined
    return tag === undefined ? fields : tag.fromJson(members[0])
  }

  #apply (tag: JSONTag, value: unknown): unknown {
    const ancestors = this.#ancestors
    const depth = ancestors.length
    if (isObject(value) && ancestors.includes(value)) throw circular()
    if (depth >= DEFAULT_MAX_DEPTH) throw valueTooDeep(DEFAULT_MAX_DEPTH)

    ancestors.push(value)
    try {
      const json = tag.toJson(value)
      return tag.key === '' ? json : singleField(tag.key, json ?? null)
    } catch (error) {
      throw depth === 0 ? finishErrorPath(error) : error
    /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
    } finally {
      ancestors.pop()
    }
  }
}

function createTag (Tag: unknown, serializer: TaggedJSONSerializer): JSONTag {
  if (!isTagClass(Tag)) throw invalidArgument('register() takes a subclass of JSONTag.')

  const tag = new Tag(serializer)
  const canWrite = typeof tag.key === 'string' && typeof tag.check === 'function' && typeof tag.toJson === 'function'
  const canRead = tag.key === '' || typeof tag.fromJson === 'function'
  if (!canWrite || !canRead) throw invalidArgument('A tag needs a string key, check(), toJson() and fromJson().')
  return tag
}

function duplicateTag (key: string): Error {
  const message = `Tag ${JSON.stringify(key)} is already registered. Choose another key, or pass { force: true }.`
  return codedError(Error, 'FST_JSON_DUPLICATE_TAG', message)
}

function isJsonScalar (value: unknown): boolean {
  if (value === null || value === undefined) return true
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'
}

/** Builds `{ [key]: value }`, much faster than a literal with a computed key does. */
function singleField (key: string, value: unknown): Fields {
  const fields: Fields = {}
  setField(fields, key, value)
  return fields
}

function copyContainers (json: unknown): unknown {
  if (Array.isArray(json)) return json.map(copyContainers)
  if (!isObject(json)) return json
  if (!isPlainObject(json)) throw invalidArgument('untag() takes plain data, as tag() or JSON.parse() returns it.')

  const entries = Object.entries(json).map(([key, member]) => [key, copyContainers(member)])
  return Object.fromEntries(entries)
}

/** Whether `value` is a subclass of `JSONTag`. */
export function isTagClass (value: unknown): value is JSONTagClass {
  return typeof value === 'function' && value.prototype instanceof JSONTag
}
