// Finds Fastify's private symbols. Importing them would fail where the app and this package load different copies.
import { codedError } from '../errors.js'

/** An object indexed by symbols. */
export type BySymbol<Value = unknown> = Record<symbol, Value>

/** The error for a Fastify that lacks something that the plugin relies on. */
export function unsupported (missing: string): Error {
  const message = `fastify-json-provider does not support this version of Fastify: it has no ${missing}`
  return codedError(Error, 'FST_JSON_UNSUPPORTED_FASTIFY', message)
}

/** The symbols of an object and of its prototypes. */
export function symbolsOf (holder: object | null): symbol[] {
  if (holder === null) return []
  return [...Object.getOwnPropertySymbols(holder), ...symbolsOf(Object.getPrototypeOf(holder) as object | null)]
}

/** One of Fastify's private symbols, found by its description on an object that has it. */
export class PrivateSymbol<Value> {
  readonly #description: string
  /** The symbol that was found last. It is looked up again for an object from another copy of Fastify. */
  symbol: symbol = Symbol('not found yet')

  constructor (description: string) {
    this.#description = description
  }

  read (holder: object): Value {
    return (holder as BySymbol<Value>)[this.#symbolOf(holder)]!
  }

  write (holder: object, value: Value): void {
    (holder as BySymbol<Value>)[this.#symbolOf(holder)] = value
  }

  findAmong (symbols: symbol[]): symbol {
    const symbol = symbols.find(({ description }) => description === this.#description)
    if (symbol === undefined) throw unsupported(this.#description)

    this.symbol = symbol
    return symbol
  }

  #symbolOf (holder: object): symbol {
    return this.symbol in holder ? this.symbol : this.findAmong(symbolsOf(holder))
  }
}

/** Calls a Fastify method on a spy, and returns the symbols that the method reads or writes, in order. */
export function symbolsUsedBy (method: unknown, argument: unknown): symbol[] {
  const used: symbol[] = []
  const note = (_target: object, key: symbol): object => {
    used.push(key)
    return spy
  }
  const spy: object = new Proxy({}, { get: note, set: (target, key: symbol) => Boolean(note(target, key)) })

  if (typeof method === 'function') method.call(spy, argument)
  return used
}
