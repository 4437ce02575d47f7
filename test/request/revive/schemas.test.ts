// Reviving goes wherever Ajv goes in a schema.
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import t from 'tap'
import { logInto } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { fieldReceiver, receiver } from '../../helpers/received.js'

const AT = { type: 'string', format: 'date-time' }
const ID = { type: 'integer', format: 'int64' }
const STRING = { type: 'string' }
const NULL = { type: 'null' }
const IDS = { type: 'array', items: ID }
const orNull = (schema) => ({ anyOf: [schema, NULL] })
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })
const ISO = '1970-01-01T00:00:00.000Z'
const DATE = new Date(0)
const kindOf = (kind, at) => objectOf({ kind: { const: kind }, at }, { required: ['kind'] })

/** Each has a schema, a value that is sent, and what the handler gets. */
const CASES = {
  'a $ref': [{ definitions: { at: AT }, $ref: '#/definitions/at' }, ISO, DATE],
  'keywords beside a $ref': [{ definitions: { s: STRING }, $ref: '#/definitions/s', format: 'date-time' }, ISO, DATE],
  'an escaped pointer': [{ definitions: { 'a/b c': AT }, $ref: '#/definitions/a~1b%20c' }, ISO, DATE],
  recursion: [
    { definitions: { node: objectOf({ next: { $ref: '#/definitions/node' }, id: ID }) }, $ref: '#/definitions/node' },
    { id: 1, next: { next: { id: 3 } } },
    { id: 1n, next: { next: { id: 3n } } }
  ],
  'a nested $id with its own definitions': [
    { definitions: { at: STRING }, ...objectOf({ card: cardSchema() }) },
    { card: { at: ISO } },
    { card: { at: DATE } }
  ],
  allOf: [{ allOf: [objectOf({ at: AT }), objectOf({ id: ID })] }, { at: ISO, id: 1 }, { at: DATE, id: 1n }],
  'a type and its format in two parts': [{ allOf: [STRING, { format: 'date-time' }] }, ISO, DATE],
  'one field in two parts': [{ allOf: [objectOf({ at: AT }), objectOf({ at: AT })] }, { at: ISO }, { at: DATE }],
  'one list in two parts': [{ allOf: [{ items: [AT] }, { items: [{}, ID] }] }, [ISO, 1], [DATE, 1n]],
  'two $refs for one field': [
    {
      definitions: { a: objectOf({ at: AT }), b: objectOf({ id: ID }) },
      allOf: [objectOf({ x: { $ref: '#/definitions/a' } }), objectOf({ x: { $ref: '#/definitions/b' } })]
    },
    { x: { at: ISO, id: 1 } },
    { x: { at: DATE, id: 1n } }
  ],
  'the branch of anyOf that fits': [{ items: { anyOf: [AT, STRING] } }, [ISO, 'soon'], [DATE, 'soon']],
  'the first branch that fits': [{ anyOf: [STRING, AT] }, ISO, ISO],
  'a nullable union': [{ items: { oneOf: [AT, { type: 'null' }] } }, [ISO, null], [DATE, null]],
  'a tagged union': [
    { items: { oneOf: [kindOf('text', STRING), kindOf('time', AT)] } },
    [{ kind: 'text', at: ISO }, { kind: 'time', at: ISO }],
    [{ kind: 'text', at: ISO }, { kind: 'time', at: DATE }]
  ],
  'a union that is tested on the value as it came': [
    { ...objectOf({ at: AT }), anyOf: [objectOf({ at: { ...STRING, pattern: '^1970' }, id: ID })] },
    { at: ISO, id: 1 },
    { at: DATE, id: 1n }
  ],
  'text that is no int64, for a later branch': [{ anyOf: [{ ...STRING, format: 'int64' }, AT] }, ISO, DATE],
  'text that fits no branch after all': [{ anyOf: [{ ...STRING, format: 'int64' }, AT] }, 'soon', 400],
  'an object whose branch fails, with no second try': [
    { anyOf: [objectOf({ id: { ...STRING, format: 'int64' } }), {}] }, { id: 'soon' }, 400
  ],
  'a value that a later branch of oneOf has coerced': [{ oneOf: [ID, { ...STRING, format: 'uuid' }] }, 5, 5n],
  'a field that a later branch of oneOf has coerced': [
    { oneOf: [objectOf({ on: { type: 'boolean' }, at: AT, any: {} }), objectOf({ on: { ...STRING, maxLength: 1 } })] },
    { on: true, at: ISO, any: { a: 1 } },
    { on: true, at: DATE, any: { a: 1 } }
  ],
  'a large id that a later branch of oneOf has coerced': [
    { oneOf: [ID, { ...STRING, format: 'uuid' }] }, '9007199254740993', 9007199254740993n
  ],
  'a value that a later branch has put in a list': [{ oneOf: [AT, { type: 'array', minItems: 2 }] }, ISO, DATE],
  'one that it has taken out of a list': [
    { definitions: { ids: IDS }, oneOf: [{ $ref: '#/definitions/ids' }, { ...STRING, enum: ['all'] }] }, [5], [5n]
  ],
  'a required field that a later branch of oneOf has removed': [
    {
      oneOf: [
        { ...kindOf('time', AT), required: ['kind', 'n'] },
        { ...kindOf('text', STRING), additionalProperties: false }
      ]
    },
    { kind: 'time', at: ISO, n: 1 },
    { kind: 'time', at: DATE, n: 1 }
  ],
  'null, which Ajv coerces for the first branch': [
    { items: [ID, ...['int64', 'decimal', 'byte'].map((format) => ({ ...STRING, format }))].map(orNull) },
    [null, null, null, null],
    [null, null, null, null]
  ],
  'zero and no bytes, which Ajv makes null for the first branch': [
    { items: [{ anyOf: [NULL, ID] }, { anyOf: [NULL, { ...STRING, format: 'byte' }] }, { anyOf: [NULL, AT] }] },
    [0, '', ''],
    [0n, Buffer.alloc(0), null]
  ],
  'null under a union with a $ref to null': [
    { definitions: { none: NULL }, anyOf: [ID, { $ref: '#/definitions/none' }] }, null, null
  ],
  'null where the schema allows none, which Ajv makes zero': [{ items: [ID, orNull(ID)] }, [null, 0], [0n, 0n]],
  'empty text that a later branch of oneOf has made null': [
    { oneOf: [objectOf({ note: STRING, at: AT }), objectOf({ note: NULL, at: NULL })] },
    { note: '', at: ISO },
    { note: '', at: DATE }
  ],
  'null that a later branch of oneOf has made empty text': [
    { oneOf: [objectOf({ n: { enum: [null] }, at: AT }), objectOf({ n: { ...STRING, minLength: 1 } })] },
    { n: null, at: ISO },
    { n: null, at: DATE }
  ],
  'an object that needs coercion, from which a later branch has removed a required field': [
    {
      oneOf: [
        objectOf({ at: AT, n: { type: 'integer' } }, { required: ['n'] }),
        objectOf({ at: { const: 0 } }, { additionalProperties: false })
      ]
    },
    { at: ISO, n: '1' },
    { at: DATE }
  ],
  'a coerced value that passes over a branch for objects': [
    { oneOf: [objectOf({ at: AT }), ID, { ...STRING, format: 'uuid' }] }, 5, 5n
  ],
  'branches with keywords and no type': [
    { items: { anyOf: [{ minLength: 30, minItems: 2, minimum: 9, enum: [[1, 2]] }, { format: 'date-time' }] } },
    [ISO, null, [1], 1],
    [DATE, null, [1], 1]
  ],
  'if, then and else': [
    { items: { if: kindOf('time', {}), then: objectOf({ at: AT }), else: objectOf({ id: ID }) } },
    [{ kind: 'time', at: ISO, id: 1 }, { at: ISO, id: 1 }],
    [{ kind: 'time', at: DATE, id: 1 }, { at: ISO, id: 1n }]
  ],
  'a format that only if, not or contains asks about': [
    { contains: AT, items: { if: AT, then: STRING, not: { format: 'date' } } }, [ISO], [ISO]
  ],
  dependencies: [
    { items: { dependencies: { timed: objectOf({ at: AT }), other: ['at'] } } },
    [{ timed: true, at: ISO }, { at: ISO }, 1],
    [{ timed: true, at: DATE }, { at: ISO }, 1]
  ],
  'a tuple': [{ type: 'array', items: [STRING, AT] }, [ISO, ISO, ISO], [ISO, DATE, ISO]],
  additionalItems: [{ type: 'array', items: [STRING], additionalItems: AT }, [ISO, ISO], [ISO, DATE]],
  additionalProperties: [objectOf({ a: {} }, { additionalProperties: AT }), { a: ISO, b: ISO }, { a: ISO, b: DATE }],
  patternProperties: [{ patternProperties: { At$: AT } }, { madeAt: ISO, note: ISO }, { madeAt: DATE, note: ISO }],
  'a default': [objectOf({ at: { ...AT, default: ISO }, id: { ...ID, default: 0 } }), {}, { at: DATE, id: 0n }],
  'a value that Ajv has put in a list': [{ type: 'array', items: ID }, '7', [7n]],
  'a value of another type than the keywords are for': [{ properties: { at: AT }, items: AT }, ISO, ISO],
  'a field that the schema does not name': [objectOf({ at: AT }), { other: ISO }, { other: ISO }]
}

function cardSchema () {
  return { $id: 'card', definitions: { at: AT }, ...objectOf({ at: { $ref: '#/definitions/at' } }) }
}

for (const [name, [schema, sent, expected]] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    const receive = await fieldReceiver(t, schema)
    identical(t, await receive(JSON.stringify(sent)), expected)
    identical(t, await receive(JSON.stringify(sent)), expected, 'and again')
  })
}

t.test('shared schemas, by relative and full ids', async (t) => {
  const setUp = (app) => {
    app.addSchema({ $id: 'http://localhost/schemas/common.json', definitions: { at: AT } })
    const order = objectOf({ at: { $ref: 'common.json#/definitions/at' } })
    app.addSchema({ $id: 'http://localhost/schemas/order.json', ...order })
  }
  const receive = await fieldReceiver(t, { $ref: 'http://localhost/schemas/order.json#' }, { setUp })
  identical(t, await receive(`{"at":"${ISO}"}`), { at: DATE })
})

t.test('a shared schema that a second part of the request refers to', async (t) => {
  const setUp = (app) => app.addSchema({ $id: 'at', ...AT })
  const schema = { body: objectOf({ at: { $ref: 'at#' } }), querystring: objectOf({ since: { $ref: 'at#' } }) }
  const send = await receiver(t, { schema }, { setUp })
  const { body, query } = await send(`{"at":"${ISO}"}`, `/?since=${ISO}`)
  identical(t, body.at, DATE, 'the body')
  identical(t, query.since, DATE, 'the query string')
})

t.test('a schema that only Ajv knows is left alone, with a warning', async (t) => {
  const lines = []
  const ajv = { plugins: [(instance) => instance.addSchema(AT, 'private')] }
  const receive = await fieldReceiver(t, objectOf({ a: { $ref: 'private' }, b: AT }), {
    serverOptions: { ajv, ...logInto(lines) }
  })
  identical(t, await receive(`{"a":"${ISO}","b":"${ISO}"}`), { a: ISO, b: DATE })
  t.match(lines.find(({ level }) => level === 40), { reference: 'private' })
})

t.test("the app's own formats and keywords decide a branch", async (t) => {
  const customOptions = {
    formats: { loud: /^[A-Z]+$/ },
    keywords: [
      { keyword: 'needsParent', validate: (_, _value, _schema, { parentData }) => parentData.ok },
      { keyword: 'needsTitle', compile: (_, { title }) => title.length > 0 && (() => true) }
    ]
  }
  const settings = { serverOptions: { ajv: { customOptions } } }
  const branches = { loud: { ...STRING, format: 'loud' }, at: { ...AT, needsParent: true }, id: ID }
  const receive = await fieldReceiver(t, objectOf({
    at: { anyOf: [branches.loud, branches.at] },
    id: { anyOf: [{ ...branches.id, title: 'Id', needsTitle: true }] }
  }), settings)
  identical(t, await receive(`{"ok":true,"at":"${ISO}","id":1}`), { ok: true, at: DATE, id: 1n })
  identical(t, await receive('{"at":"NOW"}'), { at: 'NOW' })
})

t.test('under content, each type has its own schema', async (t) => {
  const content = {
    'application/json': { schema: objectOf({ at: AT }) },
    'application/x.text+json': { schema: objectOf({ at: STRING }) }
  }
  const send = await receiver(t, { schema: { body: { content } } })
  const bodyAs = async (type) => (await send(`{"at":"${ISO}"}`, '/', { 'content-type': type })).body
  identical(t, await bodyAs('application/json; charset=utf-8'), { at: DATE }, 'JSON')
  identical(t, await bodyAs('application/x.text+json'), { at: ISO }, 'a type with its own schema')
  identical(t, await bodyAs('application/ld+json'), { at: DATE }, 'a type that gets the schema of JSON')
  t.equal(await bodyAs('text/plain'), `{"at":"${ISO}"}`, 'a type with no schema')
  t.equal((await send('', '/', { 'content-type': undefined })).body, undefined, 'no body')
})

t.test('prefixItems makes a tuple, for an Ajv of the draft of 2020', async (t) => {
  const ajv = addFormats(new Ajv2020({ logger: false }))
  const body = { type: 'array', prefixItems: [STRING, AT], items: { ...STRING, format: 'int64' } }
  const send = await receiver(t, { schema: { body }, validatorCompiler: ({ schema }) => ajv.compile(schema) })
  identical(t, (await send(`["007","${ISO}","1"]`)).body, ['007', DATE, 1n])
})

t.test("a branch's tag is tested before its other fields", async (t) => {
  let tests = 0
  const customOptions = { discriminator: true, formats: { counted: () => ++tests > 0 } }
  const branchOf = (kind) => objectOf({ name: { ...STRING, format: 'counted' }, at: AT, kind: { const: kind } })
  const discriminator = { propertyName: 'kind' }
  const union = { type: 'object', required: ['kind'], discriminator, oneOf: [...'abcdefgh'].map(branchOf) }
  const receive = await fieldReceiver(t, union, { serverOptions: { ajv: { customOptions } } })
  identical(t, (await receive(`{"name":"x","at":"${ISO}","kind":"h"}`)).at, DATE)
  t.equal(tests, 2, "Ajv's test, and ours")
})

t.test('a key named __proto__ stays a key', async (t) => {
  const serverOptions = { onProtoPoisoning: 'ignore' }
  const receive = await fieldReceiver(t, { type: 'object', additionalProperties: AT }, { serverOptions })
  identical(t, Object.entries(await receive(`{"__proto__":"${ISO}"}`)), [['__proto__', DATE]])
})

t.test('a recursive union is revived with a bounded number of tests for each level', async (t) => {
  let tests = 0
  const formats = { counted: () => ++tests > 0 }
  const next = { $ref: '#/definitions/node' }
  const node = { anyOf: [{ type: 'null' }, objectOf({ name: { ...STRING, format: 'counted' }, id: ID, next })] }
  const receive = await fieldReceiver(t, { definitions: { node }, ...next }, {
    serverOptions: { ajv: { customOptions: { formats } } }
  })

  let chain = await receive(`${'{"name":"a","id":1,"next":'.repeat(400)}null${'}'.repeat(400)}`)
  while (chain.next !== null) chain = chain.next
  t.equal(chain.id, 1n)
  t.ok(tests < 400 * 10, `${tests} tests`)
})
