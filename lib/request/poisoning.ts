// Protects request bodies from prototype poisoning, whichever provider parses them.
import type { FastifyInstance } from 'fastify'
import { decode } from '../codec/decoder.js'
import { encode } from '../codec/encoder.js'
import { DEFAULT_MAX_DEPTH, PLAIN_SETTINGS } from '../codec/settings.js'
import { ExactNumber } from '../codec/exact-number.js'
import { hasCode, invalidJson } from '../errors.js'
import { builtInLoads, type DefaultJSONProvider } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { isObject, type Fields } from '../values/objects.js'

type Policy = Pick<FastifyInstance['initialConfig'], 'onProtoPoisoning' | 'onConstructorPoisoning'>

type Provider = JSONProvider & Partial<DefaultJSONProvider>

const keepDigits = (digits: string): ExactNumber => new ExactNumber(digits)

/** `provider.loads(text)`, with Fastify's `onProtoPoisoning` and `onConstructorPoisoning` applied. */
export function loadGuarded (text: string, provider: Provider, policy: Policy): unknown {
  const isSuspect = mayHoldForbiddenKey(text)
  const isBuiltIn = provider.loads === builtInLoads
  const needsCleaning = isSuspect && !isBuiltIn
  const safeText = needsCleaning ? cleanText(text, provider.maxDepth ?? DEFAULT_MAX_DEPTH, policy) : text
  const value = provider.loads(safeText)

  // A custom parser may accept spellings of a key that JSON lacks, so its result is always checked.
  if (isSuspect || !isBuiltIn) enforce(value, policy)
  return value
}

/** A forbidden key appears either literally, or with a `\u` escape of one of its characters (U+005F to U+0079). */
function mayHoldForbiddenKey (text: string): boolean {
  const hasEscapes = text.includes('\\')
  return /__proto__|prototype/.test(text) || (hasEscapes && /\\u00[5-7]/.test(text))
}

/** Applies the policy to the text. A custom parser may assign `__proto__`, which leaves no key to find afterwards. */
function cleanText (text: string, maxDepth: number, policy: Policy): string {
  let value: unknown
  try {
    value = decode(text, maxDepth, { parseInt: keepDigits, parseFloat: keepDigits })
  } catch (error) {
    // Not JSON, but the provider may read more than JSON.
    if (hasCode(error, 'FST_JSON_INVALID')) return text
    throw error
  }

  const hasRemoved = enforce(value, policy)
  return hasRemoved ? encode(value, { ...PLAIN_SETTINGS, maxDepth }) : text
}

/** Refuses or removes forbidden keys, and returns whether it removed any. */
function enforce (root: unknown, { onProtoPoisoning, onConstructorPoisoning }: Policy): boolean {
  let hasRemoved = false
  // A Set visits what is added while it is iterated, and only once: another parser's result may have cycles.
  const pending = new Set(isObject(root) ? [root] : [])
  for (const object of pending) {
    if (Object.hasOwn(object, '__proto__') && mustRemove('__proto__', onProtoPoisoning)) {
      removeField(object, '__proto__')
      hasRemoved = true
    }
    if (hasConstructorPrototype(object) && mustRemove('constructor.prototype', onConstructorPoisoning)) {
      removeField(object, 'constructor')
      hasRemoved = true
    }

    for (const member of Object.values(object)) {
      if (isObject(member) && !ArrayBuffer.isView(member)) pending.add(member)
    }
  }
  return hasRemoved
}

function hasConstructorPrototype (object: Fields): boolean {
  if (!Object.hasOwn(object, 'constructor')) return false
  const constructor: unknown = object.constructor
  return isObject(constructor) && Object.hasOwn(constructor, 'prototype')
}

/** Returns true for the action `remove` and false for `ignore`. Throws for any other action. */
function mustRemove (name: string, action: string | undefined): boolean {
  if (action !== 'remove' && action !== 'ignore') throw invalidJson(`a ${name} key is forbidden`)
  return action === 'remove'
}

/** Unlike `Reflect.deleteProperty`, this throws on a frozen object. */
function removeField (object: Fields, key: string): void {
  delete object[key]
}
