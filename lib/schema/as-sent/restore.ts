// After Ajv has accepted a request: undoes its coercions and removals where the value was valid as it was sent.
// Throughout, `current` is the value as Ajv has left it, and `sent` is the same value in the snapshot.
// A `Condition` is a parsed schema, and its parts are the subschemas for the same value, such as those of `allOf`.
import { lazily, type Lazy } from '../../lazily.js'
import { isContainer, isObject, setField, shallowCopy, type Fields } from '../../values/objects.js'
import { certainParts, type Condition, type MemberKey } from '../condition/condition.js'
import { acceptedBranch } from '../matcher/accepted-branch.js'
import type { MatchContext } from '../matcher/matcher.js'
import { conditionsForMember, hasCompositeRule, withParts } from './members.js'

/** All conditions for one value. Lazy, since they are needed only where Ajv has changed something. */
type Conditions = Lazy<Condition[]>

/** The matcher's depth argument. The parser has limited the depth already. */
const TOP_LEVEL = 0

/** Restores one request's body, query string or params. It changes no value in place. */
export class Restorer {
  readonly #matchContext: MatchContext
  /** False if the app has told Ajv to remove every unlisted field, also from a valid object. */
  readonly #mayRestoreFields: Lazy<boolean>

  constructor (matchContext: MatchContext, mayRestoreFields: Lazy<boolean>) {
    this.#matchContext = matchContext
    this.#mayRestoreFields = mayRestoreFields
  }

  /** Returns `current` itself if nothing in it is restored. */
  restore (conditions: Conditions, current: unknown, sent: unknown): unknown {
    if (current === sent) return current
    if (isContainer(current) && isContainer(sent) && Array.isArray(current) === Array.isArray(sent)) {
      return this.#restoreContainer(conditions, current, sent)
    }
    if (couldBeCoerced(sent, current) && this.#isProvenValid(conditions(), sent)) return sent

    // Ajv had to wrap a scalar in an array, or unwrap it. The scalar itself may still be valid as it was sent.
    if (Array.isArray(current)) return isObject(sent) ? current : this.restore(conditions, current, [sent])
    return Array.isArray(sent) && sent.length === 1 ? this.restore(conditions, current, sent[0]) : current
  }

  #restoreContainer (declared: Conditions, current: Fields, sent: Fields): Fields {
    const conditions = lazily(() => withParts(declared(), (each) => this.#partsThatApply(each, current, sent)))
    let restored = current
    const restoreMember = (key: MemberKey): void => {
      const member = this.#restoreMember(lazily(() => conditionsForMember(conditions(), key)), current, sent, key)
      if (member === ownMember(current, key)) return
      if (restored === current) restored = shallowCopy(current)
      if (typeof key === 'number') restored[key] = member
      else setField(restored, key, member)
    }

    if (Array.isArray(current)) {
      for (let index = 0; index < current.length; index++) {
        if (current[index] !== sent[index]) restoreMember(index)
      }
    } else {
      for (const key in current) {
        if (current[key] !== sent[key]) restoreMember(key)
      }
      for (const key in sent) {
        if (!Object.hasOwn(current, key)) restoreMember(key)
      }
    }
    return restored === current || this.#isValidAsWhole(conditions(), restored) ? restored : current
  }

  #restoreMember (conditions: Conditions, current: Fields, sent: Fields, key: MemberKey): unknown {
    const currentMember = ownMember(current, key)
    const sentMember = ownMember(sent, key)
    if (currentMember === undefined) {
      // Ajv removed the field while it tried a branch with `additionalProperties: false`.
      return this.#mayRestoreFields() && this.#isProvenValid(conditions(), sentMember) ? sentMember : undefined
    }
    if (sentMember !== undefined) return this.restore(conditions, currentMember, sentMember)

    // Ajv has added a default, and may then have coerced it.
    const withDefault = conditions().find(({ defaultValue }) => defaultValue !== undefined)
    if (withDefault === undefined) return currentMember
    return this.restore(conditions, currentMember, structuredClone(withDefault.defaultValue))
  }

  /** The subschemas that apply. In a union, the first branch that fits `sent`, or else the branch that Ajv accepted. */
  #partsThatApply (condition: Condition, current: Fields, sent: Fields): Condition[] {
    const { parts, object } = condition
    const fitsSent = (part: Condition): boolean => this.#fitsWithoutCoercion(part, sent)
    const applying = [...certainParts(condition)]

    for (const branches of [parts?.anyOf, parts?.oneOf]) {
      const branch = branches?.find(fitsSent) ?? branches?.[acceptedBranch(branches, current, this.#matchContext)]
      if (branch !== undefined) applying.push(branch)
    }
    if (parts?.if !== undefined) applying.push(fitsSent(parts.if.test) ? parts.if.whenTrue : parts.if.whenFalse)
    for (const { key, condition: dependent } of object?.dependencies ?? []) {
      // Not `sent`, since a default can trigger a dependency.
      if (current[key] !== undefined) applying.push(dependent)
    }
    return applying
  }

  /** False also if a custom keyword would change the value, or needs its parent: nothing unchecked may get through. */
  #isProvenValid (conditions: Condition[], value: unknown): boolean {
    return conditions.every((condition) => this.#matchContext.matcher('proven').holds(condition, value, TOP_LEVEL))
  }

  /** Each restored member is valid by itself. This tests the keywords that look at several members together. */
  #isValidAsWhole (conditions: Condition[], container: Fields): boolean {
    return conditions.every((condition) => {
      const hasUnknownSubschema = condition.blindSpot !== undefined
      if (hasUnknownSubschema) return false
      return !spansMembers(condition) || this.#fitsWithoutCoercion(condition, container)
    })
  }

  /** A keyword that the matcher cannot judge passes here. Each restored value has been proven by itself. */
  #fitsWithoutCoercion (condition: Condition, value: unknown): boolean {
    return this.#matchContext.matcher('stockExact').holds(condition, value, TOP_LEVEL)
  }
}

/** Whether the schema has a keyword such as `uniqueItems`, `propertyNames` or `anyOf`. */
function spansMembers (condition: Condition): boolean {
  const { keywords, object, array } = condition
  const others = keywords ?? object?.names ?? object?.dependencies[0] ?? object?.unevaluated ?? array?.unevaluated
  return others !== undefined || hasCompositeRule(condition)
}

function ownMember (container: Fields, key: MemberKey): unknown {
  return Object.hasOwn(container, key) ? container[key] : undefined
}

/** Whether Ajv's coercion could explain a change. If not, a custom keyword has made it, and it is kept. */
function couldBeCoerced (sent: unknown, current: unknown): boolean {
  return commonFormOf(sent) === commonFormOf(current)
}

const ANY_CONTAINER = Symbol('any container')

/** The same result for all values that Ajv can coerce into each other, such as `0`, `'0'`, `false` and `[null]`. */
function commonFormOf (value: unknown): unknown {
  if (Array.isArray(value) && value.length === 1) return commonFormOf(value[0])
  if (isObject(value)) return ANY_CONTAINER
  if (value === 'true' || value === 'false') return Number(value === 'true')

  const number = Number(value)
  return Number.isNaN(number) ? value : number
}
