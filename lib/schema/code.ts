// The one way by which anything enters generated code. Only the literal parts of a template are taken as code.
import { cached } from '../lazily.js'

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
  let source = ''
  for (const [index, part] of parts.entries()) {
    source += part.replace(INDENTATION, '\n')
    if (index < inserts.length) source += sourceOf(inserts[index]!)
  }
  return new Code(source)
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
    return cached(this.#names, value, () => code`_${this.#names.size}`)
  }

  /** Evaluates a function expression. */
  compile<Run> (expression: Code): Run {
    unitCount++
    const names = [...this.#names.values()].map((name) => code`${name},`)
    // The number keeps equal sources apart. The engine would otherwise let them share what it learns of their values.
    const body = code`'use strict' /* ${unitCount} */
      const [${names}] = values
      return ${expression}`
    // eslint-disable-next-line no-new-func
    return new Function('values', body.source)([...this.#names.keys()]) as Run
  }
}

/** Holds a generated function. */
export interface Cell<Run> {
  run: Run
}

/** Generates the code on its first call, so that a schema can refer to itself. */
export function lazyCell<Run extends (...args: never[]) => unknown> (generate: () => Run): Cell<Run> {
  const cell = {
    run: function (...args) {
      cell.run = generate()
      return cell.run(...args)
    } as Run
  }
  return cell
}
