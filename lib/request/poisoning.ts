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

const keepDigits = (digits: string): ExactNumber => new ExactNumber(digits)

/** `provider.loads(text)`, with Fastify's `onProtoPoisoning` and `onConstructorPoisoning` applied. */
export function loadGuarded (text: string, provider: JSONProvider & Partial<DefaultJSONProvider>, policy: Policy): unknown {
  const isSuspect = mayHoldForbiddenKey(text)
  const isBuiltIn = provider.loads === builtInLoads
  const value = provider.loads(isSuspect && !isBuiltIn ? cleanText(text, provider.maxDepth ?? DEFAULT_MAX_DEPTH, policy) : text)
  // Another parser may have spellings of a key that JSON lacks, so its result is always checked.
  if (isSuspect || !isBuiltIn) enforce(value, policy)
  return value
}

/** In JSON a key is spelt out, or has one of its characters (all from U+005F to U+0075) as an escape. */
function mayHoldForbiddenKey (text: string): boolean {
  return /__proto__|prototype/.test(text) || /\\u00[5-7]/.test(text)
}

/** Another parser may assign `__proto__` and leave no key to find, so the policy is applied before it runs. */
function cleanText (text: string, maxDepth: number, policy: Policy): string {
  let value: unknown
  try {
    value = decode(text, maxDepth, { parseInt: keepDigits, parseFloat: keepDigits })
  } catch (error) {
    // Not JSON, but the provider may read more than JSON.
    if (hasCode(error, 'FST_JSON_INVALID')) return text
    throw error
  }
  return enforce(value, policy) ? encode(value, { ...PLAIN_SETTINGS, maxDepth }) : text
}

/** Refuses or removes forbidden keys, and returns whether it removed any. */
function enforce (root: unknown, { onProtoPoisoning, onConstructorPoisoning }: Policy): boolean {
  let hasRemoved = false
  const apply = (action: string | undefined, object: Fields, key: string, name: string): void => {
    if (action === 'ignore') return
    if (action !== 'remove') throw invalidJson(`a ${name} key is forbidden`)
    delete object[key]
    hasRemoved = true
  }
  // A Set visits what is added while it is iterated, and only once: another parser's result may have cycles.
  const pending = new Set(isObject(root) ? [root] : [])
  for (const object of pending) {
    if (Object.hasOwn(object, '__proto__')) apply(onProtoPoisoning, object, '__proto__', '__proto__')
    const constructor: unknown = Object.hasOwn(object, 'constructor') ? object.constructor : undefined
    if (isObject(constructor) && Object.hasOwn(constructor, 'prototype')) apply(onConstructorPoisoning, object, 'constructor', 'constructor.prototype')
    for (const member of Object.values(object)) if (isObject(member) && !ArrayBuffer.isView(member)) pending.add(member)
  }
  return hasRemoved
}
