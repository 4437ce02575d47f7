import Big from 'big.js'
import fc from 'fast-check'
import { Markup, TaggedJSONSerializer, tuple, UUID } from '../../lib/index.js'

const ODD_UNITS = [...'"\\\n\t\0\x1f\x7f\x80~!#[]\xe9\u0122\u015c\u07ff\u0800\u2028\uff5e\uffff']
const SURROGATES = ['\ud83d', '\ude00', '\ud83d\ude00']

const codeUnit = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom(...'abcxyz019 /:.') },
  fc.constantFrom(...ODD_UNITS, ...SURROGATES),
  fc.nat(0xffff).map((code) => String.fromCharCode(code))
)

const paddedText = fc.tuple(fc.nat(90), fc.string({ unit: codeUnit, maxLength: 3 }), fc.nat(50))
  .map(([before, middle, after]) => 'u'.repeat(before) + middle + 'v'.repeat(after))

/** Any text, lone surrogates included, with long plain runs on both sides of the odd characters. */
export const anyText = fc.oneof(fc.string({ unit: codeUnit }), paddedText)

const awkwardKey = fc.constantFrom('a', 'b', '9', '10', '', '__proto__', 'constructor', 'toJSON', '__html__', 'length')

function objectsOf (key, value) {
  return fc.array(fc.tuple(key, value), { maxLength: 5 }).map(Object.fromEntries)
}

const anyDigits = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.integer({ min: -999, max: 999 }))
const shortDecimal = fc.tuple(anyDigits, fc.nat(12)).map(([digits, places]) => digits / 10 ** places)

export const anyNumber = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.double(), shortDecimal)

/** What `JSON.stringify` takes, the values that it drops included. */
export const plainValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(anyText, anyNumber, fc.constantFrom(null, true, false, undefined, Symbol('dropped'))),
    fc.array(tie('value'), { maxLength: 5 }),
    objectsOf(fc.oneof(awkwardKey, awkwardKey, anyText), tie('value'))
  )
})).value

export const anyBig = fc.tuple(fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }), fc.integer({ min: -45, max: 30 }))
  .map(([digits, exponent]) => new Big(`${digits}e${exponent}`))

export const anyDate = fc.oneof(
  fc.date({ noInvalidDate: true }),
  fc.date({ noInvalidDate: true, min: new Date('-000001-01-01'), max: new Date('+010001-01-01') })
)

export const tagKeys = [...new TaggedJSONSerializer().tags.keys()]

/** Everything that the tagged serializer brings back. */
export const taggableValue = fc.letrec((tie) => {
  const items = fc.array(tie('value'), { maxLength: 3 })
  const tagLikeKey = fc.constantFrom(...tagKeys, ...tagKeys.map((key) => `${key}__`))
  return {
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(
        anyText, anyNumber, anyBig, anyDate, fc.constantFrom(null, true, false, -0, 2 ** 53, 1e21),
        fc.bigInt(), fc.bigInt({ min: -(2n ** 53n) - 1n, max: 2n ** 53n + 1n }),
        fc.uint8Array().map((bytes) => Buffer.from(bytes)),
        fc.uint8Array({ minLength: 16, maxLength: 16 }).map((bytes) => new UUID(bytes)),
        anyText.map((text) => new Markup(text))
      ),
      items,
      items.map((members) => tuple(...members)),
      items.map((members) => new Set(members)),
      fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 3 }).map((entries) => new Map(entries)),
      objectsOf(fc.oneof(awkwardKey, tagLikeKey, anyText), tie('value')),
      fc.tuple(tagLikeKey, tie('value')).map((entry) => Object.fromEntries([entry]))
    )
  }
}).value

function applyEdit (text, [position, removed, piece]) {
  const at = position % (text.length + 1)
  return text.slice(0, at) + piece + text.slice(at + removed)
}

/** Texts from `valid` with up to three small edits, drawn from `pieces`. */
export function damaged (valid, pieces) {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...pieces))
  return fc.tuple(valid, fc.array(edit, { maxLength: 3 }))
    .map(([original, edits]) => edits.reduce(applyEdit, original))
}
