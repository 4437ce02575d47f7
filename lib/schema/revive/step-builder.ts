// Builds the step that revives a value of a schema. It visits only the subschemas that lead to a format.
import { cached, lazily } from '../../lazily.js'
import {
  certainParts, conditionsByKey, type Condition, type ObjectCondition, type Parts
} from '../condition/condition.js'
import { Reachability } from '../condition/reachability.js'
import {
  dependentStep, emptyAsNullStep, fieldsStep, formatStep, ifStep, itemsStep, KEEP, sequence, unevaluatedStep, unionStep,
  type MemberStep, type ReviveStep
} from './steps.js'

/** Tells which conditions lead to a format that is revived. */
export const formatReachability = new Reachability(({ format }) => format !== undefined)

const knownSteps = new WeakMap<Condition, ReviveStep>()

/** The step for a field, an item or a whole request part, whose schema is `condition`. */
export function stepForValue (condition: Condition | undefined): ReviveStep {
  const step = stepFor(condition)
  const mayAllowNull = condition?.types?.includes('null') ?? true
  return step !== KEEP && mayAllowNull ? emptyAsNullStep(step, condition!) : step
}

function stepFor (condition: Condition | undefined): ReviveStep {
  if (condition === undefined || !formatReachability.from(condition)) return KEEP
  return cached(knownSteps, condition, () => sequence(stepsOfKeywords(condition)))
}

function stepsOfKeywords (condition: Condition): ReviveStep[] {
  const { types, format, object, array, parts } = condition
  const steps = format === undefined ? [] : [formatStep(format, types)]

  if (object !== undefined) steps.push(...objectSteps(object))
  if (parts !== undefined) steps.push(...certainSteps(condition), ...choiceSteps(parts))
  if (array !== undefined && anyHasFormat([...array.tuple, array.items])) {
    steps.push(itemsStep(array.tuple.map(stepForValue), stepForValue(array.items)))
  }
  if (anyHasFormat([object?.unevaluated, array?.unevaluated])) {
    steps.push(unevaluatedStep(condition, stepForValue(object?.unevaluated), stepForValue(array?.unevaluated)))
  }
  return steps
}

/** A `$ref` may be recursive, so its step is built on first use. */
function certainSteps (condition: Condition): ReviveStep[] {
  return certainParts(condition).filter((part) => formatReachability.from(part)).map((part): ReviveStep => {
    const step = lazily(() => stepFor(part))
    return (given, revived, context) => step()(given, revived, context)
  })
}

function choiceSteps ({ anyOf = [], oneOf = [], if: choice }: Parts): ReviveStep[] {
  const steps = [anyOf, oneOf].filter(anyHasFormat).map((branches) => unionStep(branches, branches.map(stepFor)))
  if (choice !== undefined && anyHasFormat([choice.whenTrue, choice.whenFalse])) {
    steps.push(ifStep(choice.test, stepFor(choice.whenTrue), stepFor(choice.whenFalse)))
  }
  return steps
}

function objectSteps (object: ObjectCondition): ReviveStep[] {
  const steps: ReviveStep[] = []
  const named = [...object.properties].flatMap(([key, condition]) => fieldSteps(key, [condition]))
  if (named.length > 0) steps.push(fieldsStep(() => named))

  if (anyHasFormat([object.additional, ...object.patterns.map(({ condition }) => condition)])) {
    const stepsByKey = (key: string): MemberStep[] => fieldSteps(key, conditionsByKey(object, key))
    steps.push(fieldsStep((fields) => Object.keys(fields).flatMap(stepsByKey)))
  }

  for (const { key, condition } of object.dependencies) {
    if (formatReachability.from(condition)) steps.push(dependentStep(key, stepFor(condition)))
  }
  return steps
}

function fieldSteps (key: string, conditions: Condition[]): MemberStep[] {
  return conditions.map((condition) => ({ key, step: stepForValue(condition) })).filter(({ step }) => step !== KEEP)
}

function anyHasFormat (conditions: Array<Condition | undefined>): boolean {
  return conditions.some((condition) => condition !== undefined && formatReachability.from(condition))
}
