// How unusual keywords, and unusual ways to write them, are read.
import t from 'tap'
import { respond } from '../helpers/app.js'
import { NEEDS_NEW_SERIALIZER } from '../helpers/filters.js'

const STRING = { type: 'string' }
const objectOf = (properties) => ({ type: 'object', properties })
const NAMED = objectOf({ name: STRING })
const user = { name: 'ada', password: 'secret' }
const named = { name: 'ada' }

/** Checks cases of the form `name: [schema, value, what the client parses]`. */
async function sendsEach (t, cases) {
  for (const [name, [schema, value, expected]] of Object.entries(cases)) {
    const response = await respond(t, value, schema)
    t.strictSame(response.json(), expected, name)
  }
}

t.test('rare combinations of keywords', (t) => sendsEach(t, {
  'a closed allOf': [{ additionalProperties: false, allOf: [{ ...NAMED, additionalProperties: true }] }, user, named],
  'boolean branches': [{ ...NAMED, anyOf: [false, true] }, user, named],
  'items after a tuple': [{ items: [NAMED], additionalItems: true }, [user, { id: 1 }], [named, { id: 1 }]],
  'keywords beside a union of references': [
    { definitions: { user: NAMED }, ...objectOf({ id: {} }), anyOf: [{ $ref: '#/definitions/user' }] },
    { id: 1, ...user },
    { id: 1, ...named }
  ],
  'null in a tuple': [{ items: [{ type: 'null' }, STRING] }, [null, null], [null, '']]
}))

t.test('a schema that is not plain JSON still filters', async (t) => {
  class Schema {
    get properties () { return NAMED.properties }
  }
  const tuple = { items: [Object.create(NAMED), { properties: undefined }] }
  await sendsEach(t, {
    'inherited and undefined keywords': [tuple, [user, user], [named, {}]],
    'a keyword that is a getter': [new Schema(), user, named],
    'a Date as a default': [objectOf({ at: { default: new Date(0) } }), {}, { at: '1970-01-01T00:00:00.000Z' }]
  })
})

t.test('an else counts without a then', NEEDS_NEW_SERIALIZER, (t) => sendsEach(t, {
  'where the if fails': [{ type: 'object', if: { required: ['id'] }, else: NAMED }, user, named]
}))

t.test('keywords beside a $ref are merged, unless they contradict it', NEEDS_NEW_SERIALIZER, async (t) => {
  const beside = (keywords) => ({
    definitions: { user: NAMED },
    ...objectOf({ a: { $ref: '#/definitions/user', ...keywords } })
  })
  await sendsEach(t, {
    'another type': [beside({ nullable: true, type: 'string' }), { a: null }, { a: {} }],
    'more properties': [beside({ properties: { id: { default: 1 } } }), { a: user }, { a: { id: 1, name: 'ada' } }]
  })
})

t.test('an empty $ref is ignored, as in stock Fastify', async (t) => {
  t.equal((await respond(t, { a: 1 }, { $ref: '' })).body, '{"a":1}\n', 'at the root')

  const value = { user: { name: 'ada', token: 'secret' } }
  const schemas = {
    'in a property': { $ref: '', ...NAMED },
    'in allOf': { allOf: [{ $ref: '', ...NAMED }] }
  }
  for (const [name, schema] of Object.entries(schemas)) {
    const { body } = await respond(t, value, objectOf({ token: STRING, user: schema }))
    t.equal(body, '{"user":{"name":"ada"}}\n', name)
  }
})

t.test('a condition may point below a name that is escaped', (t) => {
  const schema = () => ({
    definitions: { 'a user': NAMED },
    if: { $ref: '#/definitions/a%20user/properties/name' },
    then: { const: 'text' },
    else: { const: 'other' }
  })
  return sendsEach(t, {
    'a value that fits': [schema(), 'ada', 'text'],
    'a value that does not': [schema(), 1, 'other']
  })
})

t.test('under a nested $id, a reference of its own filters every kind of member', (t) => {
  const person = () => ({ $ref: '#/definitions/person' })
  const nesting = (keywords) => ({
    definitions: { person: NAMED },
    ...objectOf({ card: { $id: 'card', definitions: { person: NAMED }, ...keywords } })
  })
  return sendsEach(t, {
    additionalProperties: [nesting({ additionalProperties: person() }), { card: { a: user } }, { card: { a: named } }],
    'a tuple': [nesting({ items: [person()] }), { card: [user] }, { card: [named] }]
  })
})
