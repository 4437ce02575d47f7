import { cached } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import type { Validation } from '../plan/condition-reader.js'

/** Compiles a schema with the app's own Ajv, which knows its formats and keywords. */
export type CompileSchema = (schema: Fields) => (value: unknown) => unknown

/** How to tell which branch of a union the app's Ajv has taken. */
export function validationBy (compile: CompileSchema, onUnknownReference: (reference: string) => void): Validation {
  return {
    typeRules: { hasStrictNumbers: true, takesToJsonForString: false },
    patternFlags: 'u',
    readsPrefixItems: true,
    compile: (keywords, types) => testBy(compile, keywords, types),
    onUnknownReference
  }
}

function testBy (compile: CompileSchema, keywords: Fields, types: string[] | undefined): (value: unknown) => boolean {
  const validators = new Map<string, (value: unknown) => unknown>()
  return (value) => {
    // Ajv's strict mode logs a keyword that stands without its type.
    const ownType = jsonTypeOf(value)
    const validate = cached(validators, ownType, () => {
      return compileOrAccept(compile, { ...keywords, type: types ?? ownType })
    })
    try {
      return validate(value) !== false
    } catch {
      // An app's keyword may need the value's parent. Ajv has seen the whole, and has accepted it.
      return true
    }
  }
}

/** An app's keyword may also need the rest of its schema, or be async. */
function compileOrAccept (compile: CompileSchema, schema: Fields): (value: unknown) => unknown {
  try {
    return compile(schema)
  } catch {
    return () => true
  }
}

function jsonTypeOf (value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}
