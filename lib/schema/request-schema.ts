// All that `revive` does with one request schema. It goes by the schema's condition, which is Ajv's reading.
// The plan for a response would not do, since Fastify's serializer merges some formats away.
import { FastifyJSONProvider } from '../provider/fastify-provider.js'
import type { Fields } from '../values/objects.js'
import { Restorer } from './as-sent/restore.js'
import { needsSnapshot, takeSnapshot } from './as-sent/snapshot.js'
import type { Formats } from './formats/index.js'
import { ConditionReader } from './condition/condition-reader.js'
import { Library } from './refs/resolver.js'
import { Reachability } from './condition/reachability.js'
import { findUnrevivedPlaces, type UnrevivedPlace } from './revive/blind-spots.js'
import { formats as revivedFormats, stepForValue } from './revive/step-builder.js'
import { KEEP, type ReviveContext } from './revive/steps.js'
import type { RequestValidation } from './revive/validation.js'
import { BranchTests } from './matcher/matcher.js'
import { Walk } from './walk.js'

/** Call it before Ajv. Its result takes the value as Ajv has left it, and returns it with valid parts as they were. */
export type RememberAsSent = (sent: unknown) => (validated: unknown) => unknown

/** Returns a copy of a valid value with its formats revived, or throws a `Failure`. */
export type Reviver = (value: unknown, roundedTexts: ReviveContext['roundedTexts']) => unknown

export interface RequestSchema {
  /** Absent if Ajv changes no valid value of this schema. */
  rememberAsSent: RememberAsSent | undefined
  /** Absent if the schema has no format to revive. */
  reviver: Reviver | undefined
  hasDateFormat: boolean
  unrevivedPlaces: UnrevivedPlace[]
}

/** Branch tests need a provider. This one converts least, and sets no limit to depth. */
const PROVIDER = new FastifyJSONProvider()

const dateFormats = new Reachability(({ format }) => format?.name === 'date')

function createTests (): BranchTests {
  return new BranchTests(new Walk(PROVIDER, 'encoder'))
}

/** Reads the request schemas that one validator compiler has compiled. */
export class RequestSchemaCompiler {
  readonly #validation: RequestValidation
  readonly #conditions: ConditionReader
  readonly #library = new Library()

  constructor (formats: Formats, validation: RequestValidation) {
    this.#validation = validation
    this.#conditions = new ConditionReader(validation, formats)
  }

  compile (schema: unknown, sharedSchemas: Fields): RequestSchema {
    const root = this.#library.add(schema, sharedSchemas)()
    const condition = this.#conditions.read(root.schema, root)
    const step = stepForValue(condition)

    const reviver: Reviver = (value, roundedTexts) => step(value, value, { tests: createTests(), roundedTexts })
    const rememberAsSent: RememberAsSent = (sent) => {
      const snapshot = takeSnapshot(condition, sent)
      const restorer = new Restorer(createTests(), this.#validation.keepsAllowedFields)
      return (validated) => restorer.restore(() => [condition], validated, snapshot)
    }

    return {
      rememberAsSent: needsSnapshot(condition) ? rememberAsSent : undefined,
      reviver: step === KEEP ? undefined : reviver,
      hasDateFormat: dateFormats.from(condition),
      unrevivedPlaces: findUnrevivedPlaces(condition, revivedFormats)
    }
  }
}
