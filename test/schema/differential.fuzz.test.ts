import { deepStrictEqual, equal } from 'node:assert/strict'
import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import Fastify from 'fastify'
import fc from 'fast-check'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider } from '../../lib/index.js'
import { compileFilter } from '../../lib/schema/index.js'
import { NativeProvider } from '../helpers/app.js'
import { holds, outcome } from '../helpers/assert.js'
import { anyCase, everyWay } from '../helpers/schemas.js'

t.test("the filter sends what Fastify's compiler sends, and refuses what it refuses", async (t) => {
  const provider = Object.assign(new DefaultJSONProvider(), { sortKeys: false })
  const options = { ajv: { logger: false } }
  const counts = { sent: 0, refused: 0 }
  await holds(t, fc.property(anyCase, ({ text, values }) => {
    const compileWith = (compile) => outcome(() => {
      const [schema, shared] = JSON.parse(text)
      return compile(schema, { shared })
    })
    const stock = compileWith((schema, shared) => SerializerSelector()(shared, options)({ schema }))
    const ours = compileWith((schema, shared) => compileFilter(schema, shared, options))
    equal('error' in ours, 'error' in stock)
    for (const value of 'error' in stock ? [] : values) {
      const expected = outcome(() => stock.value(value))
      // Stock Fastify also fails on schemas that Ajv refuses, which say nothing about fields.
      if (expected.error !== undefined && !/match schema|required!|be converted/.test(expected.error.message)) continue
      for (const actual of everyWay(ours.value, value, provider)) {
        if ('error' in expected) equal(actual.error?.code, 'FST_JSON_SCHEMA_MISMATCH', expected.error.message)
        else deepStrictEqual(actual, expected)
      }
      const [first, ...others] = everyWay(ours.value, value, new DefaultJSONProvider()).map((each) => each.value ?? each.error.code)
      deepStrictEqual(others, [first, first], 'with sorted keys, the ways agree with each other')
      counts['error' in expected ? 'refused' : 'sent']++
    }
  }), 200)
  t.ok(counts.sent > 300 && counts.refused > 100, `both outcomes occur: ${JSON.stringify(counts)}`)
})

t.test("over HTTP, the fields equal stock Fastify's with any provider", (t) => holds(t, fc.asyncProperty(anyCase, fc.boolean(), async ({ text, values }, isNative) => {
  const bodiesFrom = async (options) => {
    const [schema, shared] = JSON.parse(text)
    const app = Fastify({ serializerOpts: { ajv: { logger: false } } })
    if (options !== undefined) await app.register(jsonProvider, options)
    app.addSchema(shared)
    app.get('/:index', { schema: { response: { 200: schema } } }, async ({ params: { index } }) => values[index] instanceof Object ? values[index] : {})
    try {
      const responses = await Promise.all(values.map((_, index) => app.inject(`/${index}`)))
      return responses.map((response) => response.statusCode === 200 ? response.json() : response.statusCode)
    } catch (error) {
      return error.code
    } finally {
      await app.close()
    }
  }
  deepStrictEqual(await bodiesFrom(isNative ? { provider: NativeProvider } : {}), await bodiesFrom())
}), 25))
