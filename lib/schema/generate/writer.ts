// From a plan to code that writes a value straight into the encoder's buffer, with the keys sorted and encoded ahead of time.
import { BUFFER, makeRoom, markOf, rewindTo, writeByte } from '../../codec/chunk.js'
import { NOTHING, writeDateOrDecimal, writeMember } from '../../codec/encoder.js'
import { writeLiteral, writeNumber } from '../../codec/scalars.js'
import { fitsLabel, wordsOf } from '../../codec/shapes.js'
import { writeRaw, writeString } from '../../codec/strings.js'
import { within, type Step } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'
import type { ArrayPlan, ChoicePlan, ObjectPlan, Plan, Property, ScalarPlan } from '../plan/plan.js'
import { choose } from '../slow-path/choices.js'
import { hasExtras, membersOf, planOfItem } from '../slow-path/containers.js'
import { scalarOf } from '../slow-path/scalars.js'
import type { Walk } from '../walk.js'
import { code, Unit, type Code } from './code.js'
import { cellsOf, checkRequiredOnly, openArray, openObject, propertiesOf, refuseMissing, testFor, unchangedBy, withPath, type Cell } from './parts.js'

/** Writes what a plan lets through of `value`, and returns the position after it, or `NOTHING`. */
export type Write = (at: number, value: unknown, walk: Walk, depth: number, key: Step) => number

const COMMA = 0x2c
const COLON = 0x3a
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d
const OPEN_BRACE = 0x7b
const CLOSE_BRACE = 0x7d

/** The writer for a plan. */
export const writerOf = cellsOf<Write>((plan, isSorted) => {
  switch (plan.kind) {
    case 'object': return objectWriter(plan, isSorted)
    case 'array': return arrayWriter(plan, isSorted)
    // Stock Fastify gives each such value to JSON.stringify alone, with no key.
    case 'any': return (at, value, walk, depth, key) => writeMember(at, value ?? (plan.isNullable ? null : value), walk.settings, depth, walk.dialect.isStock ? '' : key)
    case 'constant': {
      const constant: unknown = JSON.parse(plan.json)
      return (at, value, walk, depth) => writeMember(at, plan.isNullable && (value === null || value === undefined) ? null : constant, walk.settings, depth, '')
    }
    default: return 'options' in plan ? choiceWriter(plan, isSorted) : scalarWriter(plan)
  }
})

function scalarWriter (plan: ScalarPlan): Write {
  const takesDates = plan.kind === 'string' && plan.format !== 'date' && plan.format !== 'time' && plan.format !== 'unsafe'
  const isDateTime = plan.format === 'date-time'
  return (at, value, walk, depth) => {
    const end = takesDates && isObject(value) && !walk.hasOwnDefault ? writeDateOrDecimal(at, value, walk.dialect, isDateTime ? 'iso' : walk.dateFormat) : NOTHING
    return end === NOTHING ? writeMember(at, scalarOf(plan, value, walk), walk.settings, depth, '') : end
  }
}

function choiceWriter (plan: ChoicePlan, isSorted: boolean): Write {
  const cells: Array<Cell<Write>> = []
  return (at, value, walk, depth, key) => {
    if (plan.isNullable && (value === null || value === undefined)) return writeLiteral(at, null)
    const index = choose(plan, value, walk, depth)
    return (cells[index] ??= writerOf(plan.options[index]!(), isSorted)).run(at, value, walk, depth, key)
  }
}

function objectWriter (plan: ObjectPlan, isSorted: boolean): Write {
  const unit = new Unit()
  const raw = unit.use(writeRaw)
  const withExtras = code`if (${unit.use(hasExtras)}(${unit.use(plan)}, source)) return ${unit.use(membersWriter(plan, isSorted))}(at, source, walk, depth)`
  return unit.compile(code`function write (at, value, walk, depth) {
    ${openObject(plan, unit, code`return ${raw}(at, source === null ? 'null' : '{}')`)}
    ${plan.planOfExtra === undefined ? [] : withExtras}
    const { ensureAscii } = walk
    let lead = ${OPEN_BRACE}, field, mark
    ${withPath(unit, [...checkRequiredOnly(plan, unit), ...propertiesOf(plan, isSorted).map((property) => writeProperty(property, unit, isSorted))])}
    return lead === ${OPEN_BRACE} ? ${raw}(at, '{}') : ${unit.use(writeByte)}(at, ${CLOSE_BRACE})
  }`)
}

function writeProperty ({ key, plan, isRequired, default: constant }: Property, unit: Unit, isSorted: boolean): Code {
  const write = (own: Plan): Code => {
    const member = code`${writeKey(key, unit)}
      ${writeField(own, unit, isSorted, code`step = ${key}`)}`
    if (own.kind !== 'any' && !('conditions' in own)) return code`${member}; lead = ${COMMA}`
    // These may turn out to have nothing to write, as for a function.
    return code`mark = ${unit.use(markOf)}(at)
      ${member}
      if (at === ${NOTHING}) at = ${unit.use(rewindTo)}(mark)
      else lead = ${COMMA}`
  }
  const whenAbsent = constant === undefined ? (isRequired ? refuseMissing(key, unit) : code`{}`) : code`{ ${write(constant)} }`
  return code`
    field = source[${key}]
    if (field !== undefined) { ${write(plan)} } else ${whenAbsent}`
}

function writeKey (key: string, unit: Unit): Code {
  const byte = unit.use(writeByte)
  if (!fitsLabel(key)) return code`at = ${byte}(${unit.use(writeString)}(${byte}(at, lead), ${key}, ensureAscii), ${COLON})`
  const label = `"${key}":`
  return code`at = ${unit.use(makeRoom)}(at)
    ${unit.use(BUFFER.bytes)}[at] = lead
    ${wordsOf(label).map((word, index) => code`${unit.use(BUFFER.view)}.setFloat64(at + ${1 + 8 * index}, ${word}, true)`)}
    at += ${1 + label.length}`
}

/** Writes `field`: in place if the plan leaves it as it is, and otherwise by a call, with `step` as its key. */
function writeField (plan: Plan, unit: Unit, isSorted: boolean, step: Code): Code {
  const inPlace = unchangedBy(plan).map((primitive) => {
    const write = primitive === 'string' ? code`${unit.use(writeString)}(at, field, ensureAscii)` : code`${unit.use(primitive === 'number' || primitive === 'integer' ? writeNumber : writeLiteral)}(at, field)`
    return code`if (${testFor(primitive, code`field`)}) { at = ${write} } else`
  })
  return code`${inPlace} { at = ${unit.use(writerOf(plan, isSorted))}.run(at, field, walk, depth + 1, ${step}) }`
}

function arrayWriter (plan: ArrayPlan, isSorted: boolean): Write {
  const unit = new Unit()
  const [byte, literal] = [unit.use(writeByte), unit.use(writeLiteral)]
  const writerOfItem = (index: number, item: unknown): Cell<Write> => writerOf(planOfItem(plan, index, item), isSorted)
  const writeItem = plan.tuple === undefined
    ? writeField(plan.items!(), unit, isSorted, code`step`)
    : code`at = ${unit.use(writerOfItem)}(step, field).run(at, field, walk, depth + 1, step)`
  return unit.compile(code`function write (at, value, walk, depth) {
    ${openArray(plan, unit, code`return ${literal}(at, null)`)}
    const { ensureAscii } = walk
    at = ${byte}(at, ${OPEN_BRACKET})
    ${withPath(unit, code`for (; step < count; step++) {
      const field = items[step]
      const start = at = step === 0 ? at : ${byte}(at, ${COMMA})
      ${writeItem}
      if (at === ${NOTHING}) at = ${literal}(start, null)
    }`)}
    return ${byte}(at, ${CLOSE_BRACKET})
  }`)
}

/** For an object with keys that the schema does not name. No code is generated from those. */
function membersWriter (plan: ObjectPlan, isSorted: boolean): (at: number, source: Fields, walk: Walk, depth: number) => number {
  return (start, source, walk, depth) => {
    let at = start
    let lead = OPEN_BRACE
    for (const { key, plan: own, value } of membersOf(plan, source, isSorted)) {
      const mark = markOf(at)
      try {
        at = writerOf(own, isSorted).run(writeByte(writeString(writeByte(at, lead), key, walk.ensureAscii), COLON), value, walk, depth + 1, key)
      } catch (error) {
        throw within(error, key)
      }
      if (at === NOTHING) at = rewindTo(mark)
      else lead = COMMA
    }
    return lead === OPEN_BRACE ? writeRaw(at, '{}') : writeByte(at, CLOSE_BRACE)
  }
}
