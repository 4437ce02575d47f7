// From a request schema to the function that revives a value of it. It goes by the schema's condition, which is Ajv's
// reading, and not by the plan for a response, in which Fastify's serializer has merged some formats away.
import { cached, lazily } from '../../lazily.js'
import { FastifyJSONProvider } from '../../provider/fastify-provider.js'
import type { Fields } from '../../values/objects.js'
import type { Formats } from '../formats/index.js'
import { ConditionReader, type Validation } from '../plan/condition-reader.js'
import { certainParts, conditionsByKey, type Condition, type ObjectCondition, type Parts } from '../plan/condition.js'
import { Library } from '../plan/library.js'
import { Walk } from '../walk.js'
import type { AsSent } from './as-sent.js'
import { Relevance } from './relevance.js'
import {
  dependentStep, fieldsStep, formatStep, ifStep, itemsStep, KEEP, sequence, type FieldStep, type Step
} from './steps.js'
import { unionStep } from './unions.js'

export interface Reviver {
  /** Gives a copy of a valid value in which formats are revived, or throws a `Failure`. */
  revive (value: unknown, asSent: AsSent): unknown
  /** Whether it must be told where `null`, `0` and `''` were sent, which Ajv coerces into each other. */
  needsBlanks: boolean
}

/** Branch tests need a provider. This one converts least, and sets no limit to depth. */
const PROVIDER = new FastifyJSONProvider()

/** Makes the revivers for the schemas that one validator compiler has compiled. */
export class ReviverCompiler {
  readonly #conditions: ConditionReader
  readonly #library = new Library()
  readonly #relevance = new Relevance(({ format }) => format !== undefined)
  readonly #nullableUnions = new Relevance((condition) => isNullableUnion(condition) && this.#relevance.of(condition))
  readonly #steps = new WeakMap<Condition, Step>()

  constructor (formats: Formats, validation: Validation) {
    this.#conditions = new ConditionReader(validation, formats)
  }

  /** The reviver for `schema`, unless it has nothing to revive. */
  compile (schema: unknown, sharedSchemas: Fields): Reviver | undefined {
    const root = this.#library.add(schema, sharedSchemas)()
    const condition = this.#conditions.read(root.schema, root)
    const step = this.#stepFor(condition)
    if (step === KEEP) return undefined

    return {
      revive: (value, asSent) => step(value, value, new Walk(PROVIDER, 'encoder'), asSent),
      needsBlanks: this.#nullableUnions.of(condition)
    }
  }

  #stepFor (condition: Condition | undefined): Step {
    if (condition === undefined || !this.#relevance.of(condition)) return KEEP
    return cached(this.#steps, condition, () => sequence(this.#stepsOf(condition)))
  }

  #stepsOf (condition: Condition): Step[] {
    const { types, format, object, array, parts } = condition
    const steps = format === undefined ? [] : [formatStep(format, types)]

    if (object !== undefined) steps.push(...this.#objectSteps(object))
    if (parts !== undefined) steps.push(...this.#certainSteps(condition), ...this.#choiceSteps(parts))
    if (array !== undefined && this.#anyMatters([...array.tuple, array.items])) {
      steps.push(itemsStep(array.tuple.map((item) => this.#stepFor(item)), this.#stepFor(array.items)))
    }
    return steps
  }

  /** A `$ref` may lead back to where it stands, so its step is made on first use. */
  #certainSteps (condition: Condition): Step[] {
    return certainParts(condition).filter((part) => this.#relevance.of(part)).map((part): Step => {
      const step = lazily(() => this.#stepFor(part))
      return (given, revived, walk, asSent) => step()(given, revived, walk, asSent)
    })
  }

  #choiceSteps ({ anyOf = [], oneOf = [], if: choice }: Parts): Step[] {
    const steps = [anyOf, oneOf].filter((branches) => this.#anyMatters(branches)).map((branches) => {
      return unionStep(branches.map((condition) => ({ condition, step: this.#stepFor(condition) })))
    })
    if (choice !== undefined && this.#anyMatters([choice.whenTrue, choice.whenFalse])) {
      steps.push(ifStep(choice.test, this.#stepFor(choice.whenTrue), this.#stepFor(choice.whenFalse)))
    }
    return steps
  }

  #objectSteps (object: ObjectCondition): Step[] {
    const steps: Step[] = []
    const named = this.#fieldSteps([...object.properties])
    if (named.length > 0) steps.push(fieldsStep(() => named))

    if (this.#anyMatters([object.additional, ...object.patterns.map(({ condition }) => condition)])) {
      const stepsByKey = (key: string): FieldStep[] => {
        return this.#fieldSteps(conditionsByKey(object, key).map((condition) => [key, condition]))
      }
      steps.push(fieldsStep((fields) => Object.keys(fields).flatMap(stepsByKey)))
    }

    const dependents = this.#fieldSteps(object.dependencies.map(({ key, condition }) => [key, condition]))
    return [...steps, ...dependents.map(({ key, step }) => dependentStep(key, step))]
  }

  #fieldSteps (conditions: Array<[key: string, condition: Condition]>): FieldStep[] {
    const steps = conditions.map(([key, condition]): FieldStep => ({ key, step: this.#stepFor(condition) }))
    return steps.filter(({ step }) => step !== KEEP)
  }

  #anyMatters (conditions: Array<Condition | undefined>): boolean {
    return conditions.some((condition) => condition !== undefined && this.#relevance.of(condition))
  }
}

function isNullableUnion ({ parts }: Condition): boolean {
  const branches = [...parts?.anyOf ?? [], ...parts?.oneOf ?? []]
  return branches.flatMap((branch) => [branch, ...certainParts(branch)]).some(({ types }) => types?.includes('null'))
}
