// Compiles one request schema for `revive`. It works from the schema's condition, which is how Ajv reads the schema.
// A response plan would not do, since Fastify's serializer loses some formats when it merges schemas.
import { FastifyJSONProvider } from '../provider/fastify-provider.js'
import type { Fields } from '../values/objects.js'
import { Restorer } from './as-sent/restore.js'
import { needsSnapshot, takeSnapshot } from './as-sent/snapshot.js'
import type { Formats } from './formats/index.js'
import { ConditionReader } from './condition/condition-reader.js'
import { RefResolver } from './refs/resolver.js'
import { Reachability } from './condition/reachability.js'
import { findUnrevivedFormats, type UnrevivedFormat } from './revive/blind-spots.js'
import { formatReachability, stepForValue } from './revive/step-builder.js'
import { KEEP, type ReviveContext } from './revive/steps.js'
import type { RequestAjvProfile } from './revive/ajv-profile.js'
import { MatchContext } from './matcher/matcher.js'
import { Walk } from './walk.js'

/** Call it before Ajv runs. It returns a function that undoes Ajv's changes to the parts that were valid as sent. */
export type RememberAsSent = (sent: unknown) => (validated: unknown) => unknown

/** Returns a copy of a valid value with its formats revived, or throws a `ReviveFailure`. */
export type Reviver = (value: unknown, roundedTexts: ReviveContext['roundedTexts']) => unknown

export interface RequestSchema {
  /** Absent if Ajv changes no valid value of this schema. */
  rememberAsSent: RememberAsSent | undefined
  /** Absent if the schema has no format to revive. */
  reviver: Reviver | undefined
  hasDateFormat: boolean
  unrevivedFormats: UnrevivedFormat[]
}

/** The matcher needs a provider. This one converts the least, and has no depth limit. */
const PROVIDER = new FastifyJSONProvider()

const dateFormats = new Reachability(({ format }) => format?.name === 'date')

function createMatchContext (): MatchContext {
  return new MatchContext(new Walk(PROVIDER, 'encoder'))
}

/** Reads the request schemas that one validator compiler has compiled. */
export class RequestSchemaCompiler {
  readonly #ajvProfile: RequestAjvProfile
  readonly #conditions: ConditionReader
  readonly #resolver = new RefResolver()

  constructor (formats: Formats, ajvProfile: RequestAjvProfile) {
    this.#ajvProfile = ajvProfile
    this.#conditions = new ConditionReader(ajvProfile, formats)
  }

  compile (schema: unknown, sharedSchemas: Fields): RequestSchema {
    const root = this.#resolver.add(schema, sharedSchemas)()
    const condition = this.#conditions.read(root.schema, root)
    const step = stepForValue(condition)

    const reviver: Reviver = (value, roundedTexts) => {
      return step(value, value, { matchContext: createMatchContext(), roundedTexts })
    }
    const rememberAsSent: RememberAsSent = (sent) => {
      const snapshot = takeSnapshot(condition, sent)
      const restorer = new Restorer(createMatchContext(), this.#ajvProfile.keepsAllowedFields)
      return (validated) => restorer.restore(() => [condition], validated, snapshot)
    }

    return {
      rememberAsSent: needsSnapshot(condition) ? rememberAsSent : undefined,
      reviver: step === KEEP ? undefined : reviver,
      hasDateFormat: dateFormats.from(condition),
      unrevivedFormats: findUnrevivedFormats(condition, formatReachability)
    }
  }
}
