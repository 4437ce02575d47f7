import t from 'tap'
import { respond } from '../helpers/app.js'

const user = { name: 'ada', password: 'secret' }
const unprintable = { toString () { throw new Error('secret') } }
const notConverted = (type) => `cannot be converted to the schema's ${type} at $.a[0].`

const CASES = {
  'text as an integer': [{ type: 'integer' }, 'secret', notConverted('integer')],
  'a toString that throws': [{ type: 'string' }, unprintable, notConverted('string')],
  'a number as a date': [{ type: 'string', format: 'date' }, 1, notConverted('date')],
  'a missing field': [{ required: ['id'] }, user, '"id" is required! It is missing at $.a[0].id.'],
  'an object as an array': [{ type: 'array' }, user, 'an array is expected at $.a[0].'],
  'a wrong item in a tuple': [
    { items: [{ type: 'boolean' }] },
    ['secret'],
    'does not match schema definition at $.a[0][0].'
  ],
  'no branch': [{ oneOf: [{ type: 'null' }, false] }, 'secret', 'no branch of oneOf fits at $.a[0].'],
  'none of the types': [{ type: ['null', 'boolean'] }, new Set(), 'none of null, boolean at $.a[0].']
}

t.test('a mismatch names its path and quotes no value', async (t) => {
  for (const [name, [items, value, message]] of Object.entries(CASES)) {
    const response = await respond(t, { a: [value] }, { type: 'object', properties: { a: { items } } })
    t.match(response.json(), { statusCode: 500, code: 'FST_JSON_SCHEMA_MISMATCH', message }, `${name}: the error`)
    t.notMatch(response.body, 'secret', `${name}: no data`)
  }
})
