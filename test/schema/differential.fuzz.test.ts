import { deepStrictEqual, equal } from 'node:assert/strict'
import Fastify from 'fastify'
import fc from 'fast-check'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider } from '../../lib/index.js'
import { FilterCompiler } from '../../lib/schema/index.js'
import { NativeProvider } from '../helpers/app.js'
import { holds, outcome } from '../helpers/assert.js'
import { avoidsOldLeaks, everyWay, isOld, STOCK_FACTORIES } from '../helpers/filters.js'
import { anyApp, anyCase } from '../helpers/schemas.js'

const OPTIONS = { ajv: { logger: false } }
const FAILED = Symbol('failed')
const unsorted = Object.assign(new DefaultJSONProvider(), { sortKeys: false })
const sorted = new DefaultJSONProvider()

/** Compiles a fresh copy of the routes' schemas for stock Fastify, and another for us. */
function compileBoth (factory, parse) {
  const compileWith = (compile) => outcome(() => {
    const [routes, shared] = parse()
    return routes.map((schema) => compile(schema, { [shared.$id]: shared }))
  })
  const compiler = new FilterCompiler(factory, OPTIONS)
  const stock = compileWith((schema, shared) => factory(shared, OPTIONS)({ schema }))
  const ours = compileWith((schema, shared) => compiler.compile(schema, shared))
  equal('error' in ours, 'error' in stock, 'both start, or neither')
  return { serializers: stock.value, filters: ours.value }
}

/** Checks one value, and says what became of it. */
function compare (serialize, filter, value) {
  const expected = outcome(() => serialize(value))
  // Stock Fastify also fails on schemas that Ajv refuses, which say nothing about fields.
  const isRefused = /match schema|required!|be converted/.test(expected.error?.message)
  if ('error' in expected && !isRefused) return 'skipped'

  // Where stock Fastify refuses digits as text, they may count as an integer. So both are given the integer.
  const text = JSON.stringify(value)
  if (isRefused && text?.includes('"12"')) return compare(serialize, filter, JSON.parse(text.replaceAll('"12"', '12')))

  for (const [way, actual] of Object.entries(everyWay(filter, value, unsorted))) {
    if (isRefused) equal(actual.error?.code, 'FST_JSON_SCHEMA_MISMATCH', `${way}: ${expected.error.message}`)
    else deepStrictEqual(actual, expected)
  }

  const sortedOutcomes = Object.values(everyWay(filter, value, sorted)).map((each) => each.value ?? each.error.code)
  equal(new Set(sortedOutcomes).size, 1, 'with sorted keys, the ways agree with each other')
  return isRefused ? 'refused' : 'sent'
}

function parseCase (text) {
  const [schema, shared] = JSON.parse(text)
  return [[schema], shared]
}

t.test("the filter sends what Fastify's compiler sends, and refuses what it refuses", {
  skip: isOld() && 'an old compiler also refuses values that fit'
}, async (t) => {
  const counts = { sent: 0, refused: 0, skipped: 0 }
  await holds(t, fc.property(anyCase, ({ text, values }) => {
    const { serializers, filters } = compileBoth(STOCK_FACTORIES.installed, () => parseCase(text))
    if (serializers === undefined) return
    for (const value of values) counts[compare(serializers[0], filters[0], value)]++
  }), 200)
  t.ok(counts.sent > 300, `${counts.sent} values were sent`)
  t.ok(counts.refused > 100, `${counts.refused} values were refused`)
})

for (const [name, factory] of Object.entries(STOCK_FACTORIES)) {
  if (isOld(factory)) {
    t.test(`${name}: the filter sends what that old compiler sends`, async (t) => {
      let count = 0
      await holds(t, fc.property(anyCase.filter(avoidsOldLeaks(factory)), ({ text, values }) => {
        const { serializers, filters } = compileBoth(factory, () => parseCase(text))
        if (serializers === undefined) return

        const sendable = values.filter((value) => 'value' in outcome(() => JSON.parse(serializers[0](value))))
        for (const value of sendable) compare(serializers[0], filters[0], value)
        count += sendable.length
      }), 100)
      t.ok(count > 200, `${count} values were sent`)
    })
  }

  t.test(`${name}: with nested ids, each route sends the same in any order of requests`, async (t) => {
    const counts = { sent: 0, refused: 0, skipped: 0 }
    await holds(t, fc.property(anyApp, ({ text, requests }) => {
      const { serializers, filters } = compileBoth(factory, () => JSON.parse(text))
      if (serializers === undefined) return
      for (const { route, value } of requests) counts[compare(serializers[route], filters[route], value)]++
    }), 60)
    t.ok(counts.sent > 200, `${counts.sent} values were sent`)
  })
}

/** What an app answers for each value: its fields, or only that it failed. */
async function answersOf ({ text, values }, options?) {
  const [schema, shared] = JSON.parse(text)
  const app = Fastify({ serializerOpts: OPTIONS })
  if (options !== undefined) await app.register(jsonProvider, options)
  app.addSchema(shared)
  app.get('/:index', { schema: { response: { 200: schema } } }, async ({ params: { index } }) => {
    return values[index] instanceof Object ? values[index] : {}
  })

  try {
    const responses = await Promise.all(values.map((_, index) => app.inject(`/${index}`)))
    return responses.map((response) => response.statusCode === 200 ? response.json() : FAILED)
  } catch (error) {
    return [error.code]
  } finally {
    await app.close()
  }
}

t.test("over HTTP, the fields equal stock Fastify's with any provider", async (t) => {
  await holds(t, fc.asyncProperty(anyCase.filter(avoidsOldLeaks()), fc.boolean(), async (each, isNative) => {
    const expected = await answersOf(each)
    const actual = await answersOf(each, isNative ? { provider: NativeProvider } : {})
    // An old compiler also refuses values that fit, and any compiler refuses digits as text in a union.
    const mayFit = (value) => isOld() || JSON.stringify([value]).includes('"12"')
    const isCompared = (_, index) => expected[index] !== FAILED || !mayFit(each.values[index])
    deepStrictEqual(actual.filter(isCompared), expected.filter(isCompared))
  }), 25)
})
