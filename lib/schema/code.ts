// All generated code is built here. Only the literal parts of a template count as code, which prevents injection.
import { cached } from '../lazily.js'

/** A piece of JavaScript source. */
class Code {
  constructor (readonly source: string) {}
}

export type { Code }

type Insert = string | number | Code | readonly Code[]

/** Indentation is stripped, since V8 keeps the source of every function in memory. */
const INDENTATION = /\n +/g

/** Builds source from a template. An inserted string or number always becomes a literal. */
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

let functionCount = 0

/** Builds one generated function, and collects the outside values that its code uses. */
export class CodeGen {
  readonly #names = new Map<unknown, Code>()

  /** Makes `value` available to the generated code, and returns its variable name. */
  use (value: unknown): Code {
    return cached(this.#names, value, () => code`_${this.#names.size}`)
  }

  /** Evaluates a function expression. */
  compile<Run> (expression: Code): Run {
    functionCount++
    const names = [...this.#names.values()].map((name) => code`${name},`)
    // The counter makes each source unique. V8 would otherwise share type feedback between identical sources.
    const body = code`'use strict' /* ${functionCount} */
      const [${names}] = values
      return ${expression}`
    // eslint-disable-next-line no-new-func
    return new Function('values', body.source)([...this.#names.keys()]) as Run
  }
}

/** Holds a function that is generated on its first call, and then replaces `run`. */
export interface LazyFunction<Run> {
  run: Run
}

/** Generates the code on its first call, so that a schema can refer to itself. */
export function lazyFunction<Run extends (...args: never[]) => unknown> (generate: () => Run): LazyFunction<Run> {
  const lazy = {
    run: function (...args) {
      lazy.run = generate()
      return lazy.run(...args)
    } as Run
  }
  return lazy
}
