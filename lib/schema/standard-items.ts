// The standard cannot name a list's item, so this reads each library's own description. What it does not know has no item.
import { isObject, type Fields } from '../values/objects.js'

/** Kinds of schema, in zod's and valibot's words, that take no list. */
const NOT_LISTS = new Set<unknown>(['null', 'undefined', 'void', 'object', 'string', 'number', 'boolean', 'literal', 'enum'])
/** Wrappers that change nothing about a list that is there and fits. */
const WRAPPERS = new Set<unknown>(['optional', 'nullable', 'nullish', 'readonly', 'default', 'prefault', 'catch', 'nonoptional'])
/** valibot counts these as transformations, though they change only the type. */
const TYPE_ONLY_ACTIONS = new Set<unknown>(['readonly', 'brand', 'flavor'])

/** The schema for one item of a zod, valibot or ArkType array, unless the array as a whole is transformed. */
export function itemOf (schema: unknown): unknown {
  const { _zod: zod4, _def: zod3, '~standard': standard } = schema as Record<string, Fields | undefined>
  if (zod4 !== undefined) return itemOfZod4(zod4)
  if (zod3 !== undefined) return itemOfZod3(zod3)
  return standard!.vendor === 'arktype' ? itemOfArkType(schema as Fields) : itemOfValibot(schema as Fields)
}

function itemOfZod4 (internals: Fields): unknown {
  const definitionOf = (schema: unknown): Fields => (schema as { _zod: { def: Fields } })._zod.def
  const { type, checks = [], innerType, options, element } = internals.def as Fields
  if ((checks as unknown[]).some((check) => definitionOf(check).check === 'overwrite')) return undefined
  if (type === 'union') return itemOfOnly((options as unknown[]).filter((option) => !NOT_LISTS.has(definitionOf(option).type)))
  if (type === 'lazy') return itemOf(internals.innerType)
  return WRAPPERS.has(type) ? itemOf(innerType) : element
}

function itemOfZod3 ({ typeName, type, innerType, effect, schema }: Fields): unknown {
  if (isObject(effect)) return effect.type === 'refinement' ? itemOf(schema) : undefined
  if (typeName === 'ZodArray') return type
  return WRAPPERS.has(String(typeName).slice('Zod'.length).toLowerCase()) ? itemOf(innerType) : undefined
}

function itemOfValibot ({ type, pipe, wrapped, options, item }: Fields): unknown {
  if (Array.isArray(pipe)) {
    const [first, ...actions] = pipe as Fields[]
    return actions.every((action) => action.kind === 'validation' || action.kind === 'metadata' || TYPE_ONLY_ACTIONS.has(action.type)) ? itemOf(first) : undefined
  }
  if (type === 'union') {
    const lists = (options as Fields[]).filter((option) => !NOT_LISTS.has(option.type))
    // To valibot a list is an object too.
    return (options as Fields[]).find((option) => option.type === 'object' || option === lists[0]) === lists[0] ? itemOfOnly(lists) : undefined
  }
  if (type === 'array') return item
  return WRAPPERS.has(type) ? itemOf(wrapped) : undefined
}

function itemOfArkType ({ branches }: Fields): unknown {
  // ArkType allows no union in which another branch would change the same list.
  const [sequence, ...others] = (branches as Array<{ structure?: { sequence?: Fields } }>).flatMap<Fields>(({ structure }) => structure?.sequence ?? [])
  return sequence?.isVariadicOnly === true && others.length === 0 ? sequence.variadic : undefined
}

function itemOfOnly (lists: unknown[]): unknown {
  return lists.length === 1 ? itemOf(lists[0]) : undefined
}
