// The one way by which anything enters generated code. Only the literal parts of a template are taken as code.

/** A piece of JavaScript source. */
class Code {
  constructor (readonly source: string) {}
}

export type { Code }

type Insert = string | number | Code | readonly Code[]

/** The engine keeps the source of every function. */
const INDENTATION = /\n +/g

/** Builds source from a template. A string or number in it becomes a literal, whatever it holds. */
export function code (parts: TemplateStringsArray, ...inserts: Insert[]): Code {
  return new Code(parts.reduce((source, part, index) => source + sourceOf(inserts[index - 1]!) + part.replace(INDENTATION, '\n')))
}

function sourceOf (insert: Insert): string {
  if (typeof insert === 'string' || typeof insert === 'number') return JSON.stringify(insert)
  return insert instanceof Code ? insert.source : insert.map((piece) => piece.source).join('\n')
}

let unitCount = 0

/** One generated function, and the values that it is given. */
export class Unit {
  readonly #names = new Map<unknown, Code>()

  /** The name by which the code reaches `value`. */
  use (value: unknown): Code {
    if (!this.#names.has(value)) this.#names.set(value, code`_${this.#names.size}`)
    return this.#names.get(value)!
  }

  /** Evaluates a function expression. */
  compile<Run> (expression: Code): Run {
    // The number keeps equal sources apart. The engine would otherwise let them share what it learns of their values.
    const body = code`'use strict' /* ${++unitCount} */
      const [${[...this.#names.values()].map((name) => code`${name},`)}] = values
      return ${expression}`
    // eslint-disable-next-line no-new-func
    return new Function('values', body.source)([...this.#names.keys()]) as Run
  }
}
