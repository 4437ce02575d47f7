// Finds the item schema of an array schema. Standard Schema has no API for that,
// so this reads each library's internals. An unrecognized schema has no item schema.
import { isObject, type Fields } from '../values/objects.js'

interface ArkTypeBranch {
  structure?: { sequence?: Fields }
}

/** Schema kinds, as zod and valibot name them, that do not describe an array. */
const NOT_LISTS = new Set<unknown>([
  'null', 'undefined', 'void', 'object', 'string', 'number', 'boolean', 'literal', 'enum'
])
/** Wrappers that leave a present, valid array unchanged. */
const WRAPPERS = new Set<unknown>([
  'optional', 'nullable', 'nullish', 'readonly', 'default', 'prefault', 'catch', 'nonoptional'
])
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
  const { type, checks = [], innerType, options, element } = internals.def as Fields
  const isRewritten = (checks as unknown[]).some((check) => zodDefinitionOf(check).check === 'overwrite')
  if (isRewritten) return undefined

  if (type === 'union') {
    const lists = (options as unknown[]).filter((option) => !NOT_LISTS.has(zodDefinitionOf(option).type))
    return itemOfOnly(lists)
  }
  if (type === 'lazy') return itemOf(internals.innerType)
  return WRAPPERS.has(type) ? itemOf(innerType) : element
}

function zodDefinitionOf (schema: unknown): Fields {
  return (schema as { _zod: { def: Fields } })._zod.def
}

function itemOfZod3 ({ typeName, type, innerType, effect, schema }: Fields): unknown {
  if (isObject(effect)) return effect.type === 'refinement' ? itemOf(schema) : undefined
  if (typeName === 'ZodArray') return type

  const kind = String(typeName).slice('Zod'.length).toLowerCase()
  return WRAPPERS.has(kind) ? itemOf(innerType) : undefined
}

function itemOfValibot ({ type, pipe, wrapped, options, item }: Fields): unknown {
  if (Array.isArray(pipe)) {
    const [first, ...actions] = pipe as Fields[]
    return actions.every(leavesValueAlone) ? itemOf(first) : undefined
  }
  if (type === 'union') return itemOfValibotUnion(options as Fields[])
  if (type === 'array') return item
  return WRAPPERS.has(type) ? itemOf(wrapped) : undefined
}

function leavesValueAlone (action: Fields): boolean {
  return action.kind === 'validation' || action.kind === 'metadata' || TYPE_ONLY_ACTIONS.has(action.type)
}

function itemOfValibotUnion (options: Fields[]): unknown {
  const lists = options.filter((option) => !NOT_LISTS.has(option.type))
  // valibot's `object` accepts an array too, so an earlier `object` option would match first.
  const taker = options.find((option) => option.type === 'object' || option === lists[0])
  return taker === lists[0] ? itemOfOnly(lists) : undefined
}

function itemOfArkType ({ branches }: Fields): unknown {
  // ArkType allows no union in which another branch would change the same list.
  const [sequence, ...others] = (branches as ArkTypeBranch[]).flatMap<Fields>((each) => each.structure?.sequence ?? [])
  return sequence?.isVariadicOnly === true && others.length === 0 ? sequence.variadic : undefined
}

function itemOfOnly (lists: unknown[]): unknown {
  return lists.length === 1 ? itemOf(lists[0]) : undefined
}
