// Probes the Ajv that validates the app's requests, so that the matcher can agree with it.
import { cached, lazily, type Lazy } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import type { AjvProfile } from '../condition/condition-reader.js'
import type { KeywordTest } from '../condition/condition.js'

type Validate = (value: unknown, context?: { parentData: Fields, parentDataProperty: string }) => unknown

/** Compiles a schema with the app's own Ajv, which knows its formats and keywords. */
export type CompileSchema = (schema: Fields) => Validate

export interface RequestAjvProfile extends AjvProfile {
  /** False under `removeAdditional: 'all'`, which removes fields from valid objects on purpose. */
  keepsAllowedFields: Lazy<boolean>
}

/** Describes the Ajv behind `compile`. */
export function probeAjv (compile: CompileSchema): RequestAjvProfile {
  return {
    typeRules: { hasStrictNumbers: true, takesToJsonForString: false },
    patternFlags: 'u',
    readsPrefixItems: true,
    readsDraft2019: lazily(() => testBy(compile, { dependentRequired: { a: ['b'] } })({ a: 1 }) === false),
    keepsAllowedFields: lazily(() => {
      const sample = { unlisted: 1 }
      testBy(compile, { properties: { listed: {} } })(sample)
      return 'unlisted' in sample
    }),
    compile: (keywords, types) => testBy(compile, keywords, types),
    onUnknownReference: () => {}
  }
}

function testBy (compile: CompileSchema, keywords: Fields, types?: string[]): KeywordTest {
  const validators = new Map<string, Validate | null>()
  return (value) => {
    // A `type` is always added, since Ajv's strict mode logs a keyword that has no matching type.
    const ownType = jsonTypeOf(value)
    const validate = cached(validators, ownType, () => tryToCompile(compile, { ...keywords, type: types ?? ownType }))
    try {
      return validate === null ? undefined : validate(value, contextWithoutParent(value)) !== false
    } catch {
      return undefined
    }
  }
}

/** Returns `null` if compiling fails, as for a custom keyword that is async or needs the rest of its schema. */
function tryToCompile (compile: CompileSchema, schema: Fields): Validate | null {
  try {
    return compile(schema)
  } catch {
    return null
  }
}

const PARENT_TRAPS: ProxyHandler<Fields> = {
  get: refuseAccess,
  deleteProperty: refuseAccess,
  set: ({ value }, _key, replacement) => replacement === value || refuseAccess()
}

/** Makes a custom keyword throw if it reads the value's parent, or changes the value. */
function contextWithoutParent (value: unknown): Parameters<Validate>[1] {
  return { parentData: new Proxy({ value }, PARENT_TRAPS), parentDataProperty: 'value' }
}

function refuseAccess (): never {
  throw new Error('The parent of the value is not known here.')
}

function jsonTypeOf (value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}
