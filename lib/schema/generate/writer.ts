// The writer: code generated from a plan that writes a value straight into the encoder's buffer, with pre-encoded keys.
import { BUFFER, makeRoom, offsetOf, rewindTo, writeByte } from '../../codec/output-buffer.js'
import { NOT_WRITTEN, writeDateOrDecimal, writeMember } from '../../codec/encoder.js'
import { writeLiteral, writeNumber } from '../../codec/scalars.js'
import { fitsLabel, wordsOf } from '../../codec/shapes.js'
import { writeRaw, writeString } from '../../codec/strings.js'
import { addPathSegment, type PathSegment } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'
import { code, CodeGen, type LazyFunction, type Code } from '../code.js'
import { sourceOfTest, type Primitive } from '../json-types.js'
import {
  isChoice, sendsNull, type ArrayPlan, type ChoicePlan, type LeafPlan, type Member, type ObjectPlan, type Plan,
  type ScalarPlan
} from '../plan/plan.js'
import { planOfItem } from '../convert/arrays.js'
import { choose } from '../matcher/choices.js'
import { leafOf } from '../convert/leaves.js'
import { fieldsOf } from '../convert/objects.js'
import type { Walk } from '../walk.js'
import {
  cachePerPlan, memberCode, membersOf, openArray, openObject, unchangedBy, withPath, type FunctionOfPlan
} from './parts.js'

/** Writes what a plan lets through of `value`, and returns the position after it, or `NOT_WRITTEN`. */
export type Write = (at: number, value: unknown, walk: Walk, depth: number, key: PathSegment) => number

const COMMA = 0x2c
const COLON = 0x3a
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d
const OPEN_BRACE = 0x7b
const CLOSE_BRACE = 0x7d

/** The kinds of plan that may write nothing, as when the value is a function. */
const MAY_WRITE_NOTHING = new Set<Plan['kind']>(['any', 'omitted', 'anyOf', 'oneOf', 'if'])

/** The writer for a plan. */
export const writerOf: FunctionOfPlan<Write> = cachePerPlan<Write>((plan, isSorted) => {
  if (isChoice(plan)) return choiceWriter(plan, isSorted)
  if (plan.kind === 'object') return objectWriter(plan, isSorted)
  if (plan.kind === 'array') return arrayWriter(plan, isSorted)
  return plan.kind === 'string' ? stringWriter(plan) : leafWriter(plan)
})

function leafWriter (plan: LeafPlan): Write {
  return (at, value, walk, depth, key) => {
    return writeMember(at, leafOf(plan, value, walk, key), walk.settings, depth, walk.dialect.keyOfWhole(key))
  }
}

/** Dates and decimals are common enough to be written with no string in between. */
function stringWriter (plan: ScalarPlan): Write {
  const writeLeaf = leafWriter(plan)
  const dateFormat = plan.format?.dateFormat
  if (plan.format !== undefined && dateFormat === undefined) return writeLeaf

  return (at, value, walk, depth, key) => {
    if (isObject(value) && !walk.hasOwnDefault) {
      const end = writeDateOrDecimal(at, value, walk.dialect, dateFormat ?? walk.dateFormat)
      if (end !== NOT_WRITTEN) return end
    }
    return writeLeaf(at, value, walk, depth, key)
  }
}

function choiceWriter (plan: ChoicePlan, isSorted: boolean): Write {
  const functions: Array<LazyFunction<Write>> = []
  return (at, value, walk, depth, key) => {
    if (sendsNull(plan, value)) return writeLiteral(at, null)

    const index = choose(plan, value, walk, depth)
    functions[index] ??= writerOf(plan.options[index]!(), isSorted)
    return functions[index].run(at, value, walk, depth, key)
  }
}

function objectWriter (plan: ObjectPlan, isSorted: boolean): Write {
  const gen = new CodeGen()
  const raw = gen.use(writeRaw)
  const open = openObject(plan, gen, {
    whenNone: code`${raw}(at, source === null ? 'null' : '{}')`,
    withExtras: () => code`${gen.use(fieldsWriter(plan, isSorted))}(at, source, walk, depth)`
  })
  const members = membersOf(plan, isSorted).map((member) => writeMemberCode(member, gen, isSorted))

  return gen.compile(code`function write (at, value, walk, depth) {
    ${open}
    const { ensureAscii } = walk
    let lead = ${OPEN_BRACE}, field, offset
    ${withPath(gen, members)}
    return lead === ${OPEN_BRACE} ? ${raw}(at, '{}') : ${gen.use(writeByte)}(at, ${CLOSE_BRACE})
  }`)
}

function writeMemberCode (member: Member, gen: CodeGen, isSorted: boolean): Code {
  const { key, plan } = member
  const { isSent, run } = memberCode(member, code`field`, (each) => gen.use(writerOf(each, isSorted)))
  const keyAndField = code`
    ${writeKeyCode(key, gen)}
    ${writeFieldCode(plan, gen, code`segment = ${key}; at = ${run}(at, field, walk, depth + 1, segment)`)}`

  const write = MAY_WRITE_NOTHING.has(plan.kind)
    ? code`offset = ${gen.use(offsetOf)}(at)
      ${keyAndField}
      if (at === ${NOT_WRITTEN}) at = ${gen.use(rewindTo)}(offset)
      else lead = ${COMMA}`
    : code`${keyAndField}
      lead = ${COMMA}`

  return code`
    field = source[${key}]
    if (${isSent}) { ${write} }`
}

/** A short ASCII key is stored eight bytes at a time. */
function writeKeyCode (key: string, gen: CodeGen): Code {
  if (!fitsLabel(key)) return code`at = ${gen.use(writeKey)}(at, lead, ${key}, ensureAscii)`

  const label = `"${key}":`
  const view = gen.use(BUFFER.view)
  const stores = wordsOf(label).map((word, index) => code`${view}.setFloat64(at + ${1 + 8 * index}, ${word}, true)`)
  return code`at = ${gen.use(makeRoom)}(at)
    ${gen.use(BUFFER.bytes)}[at] = lead
    ${stores}
    at += ${1 + label.length}`
}

function writeKey (start: number, lead: number, key: string, ensureAscii: boolean): number {
  const keyStart = writeByte(start, lead)
  return writeByte(writeString(keyStart, key, ensureAscii), COLON)
}

/** Code that writes `field`: inline if the plan leaves it unchanged, and otherwise through `call`. */
function writeFieldCode (plan: Plan, gen: CodeGen, call: Code): Code {
  const inPlace = unchangedBy(plan).map((primitive) => {
    return code`if (${sourceOfTest(primitive, code`field`)}) { at = ${writePrimitiveCode(primitive, gen)} } else`
  })
  return code`${inPlace} { ${call} }`
}

function writePrimitiveCode (primitive: Primitive, gen: CodeGen): Code {
  if (primitive === 'string') return code`${gen.use(writeString)}(at, field, ensureAscii)`

  const isNumber = primitive === 'number' || primitive === 'integer'
  return code`${gen.use(isNumber ? writeNumber : writeLiteral)}(at, field)`
}

function arrayWriter (plan: ArrayPlan, isSorted: boolean): Write {
  const gen = new CodeGen()
  const byte = gen.use(writeByte)
  const literal = gen.use(writeLiteral)
  const writeItems = code`for (; segment < count; segment++) {
    const field = items[segment]
    if (segment > 0) at = ${byte}(at, ${COMMA})
    const start = at
    ${writeItemCode(plan, gen, isSorted)}
    if (at === ${NOT_WRITTEN}) at = ${literal}(start, null)
  }`

  return gen.compile(code`function write (at, value, walk, depth) {
    ${openArray(plan, gen, code`${literal}(at, null)`)}
    const { ensureAscii } = walk
    at = ${byte}(at, ${OPEN_BRACKET})
    ${withPath(gen, writeItems)}
    return ${byte}(at, ${CLOSE_BRACKET})
  }`)
}

function writeItemCode (plan: ArrayPlan, gen: CodeGen, isSorted: boolean): Code {
  const callOf = (lazy: Code): Code => code`at = ${lazy}.run(at, field, walk, depth + 1, segment)`
  if (plan.tuple === undefined) {
    const items = plan.items!()
    return writeFieldCode(items, gen, callOf(gen.use(writerOf(items, isSorted))))
  }

  const writerOfItem = (index: number, item: unknown): LazyFunction<Write> => {
    return writerOf(planOfItem(plan, index, item), isSorted)
  }
  return callOf(code`${gen.use(writerOfItem)}(segment, field)`)
}

type WriteFields = (at: number, source: Fields, walk: Walk, depth: number) => number

function fieldsWriter (objectPlan: ObjectPlan, isSorted: boolean): WriteFields {
  return (start, source, walk, depth) => {
    let at = start
    let lead = OPEN_BRACE
    for (const { key, plan, value } of fieldsOf(objectPlan, source, isSorted)) {
      const offset = offsetOf(at)
      at = writeKey(at, lead, key, walk.ensureAscii)
      try {
        at = writerOf(plan, isSorted).run(at, value, walk, depth + 1, key)
      } catch (error) {
        throw addPathSegment(error, key)
      }

      if (at === NOT_WRITTEN) at = rewindTo(offset)
      else lead = COMMA
    }
    return lead === OPEN_BRACE ? writeRaw(at, '{}') : writeByte(at, CLOSE_BRACE)
  }
}
