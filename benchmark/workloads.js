import { createRequire } from 'node:module'
import Big from 'big.js'
import { v5 } from 'uuid'

const require = createRequire(import.meta.url)

export const SECRET = 'a benchmark secret of 32 bytes!!'

export const loadCountries = () => require('world-countries/countries.json')
export const loadWebhooks = () => require('@octokit/webhooks-examples').flatMap(({ examples }) => examples)

export const smallObject = () => ({ name: 'Ada', id: 42, active: true })

export function plainRows (count) {
  return Array.from({ length: count }, (_, i) => ({
    // Through a Buffer, so that it is one flat string, as from a database driver.
    id: Buffer.from(v5(String(i), v5.URL)).toString(),
    customer: `Customer ${i}`,
    quantity: 1 + i % 9,
    paid: i % 3 === 0
  }))
}

export function typedRows (count) {
  return plainRows(count).map(({ id, customer, quantity, paid }, i) => ({
    id,
    customer,
    quantity,
    paid,
    total: new Big(i * 3701 + 99).div(100),
    createdAt: new Date(1.7e12 + i * 86_412_345),
    updatedAt: new Date(1.75e12 + i * 3_601_234)
  }))
}

export const ROWS_SCHEMA = {
  type: 'array',
  items: {
    type: 'object',
    properties: {
      id: { type: 'string' },
      customer: { type: 'string' },
      quantity: { type: 'integer' },
      paid: { type: 'boolean' },
      total: { type: 'string' },
      createdAt: { type: 'string', format: 'date-time' },
      updatedAt: { type: 'string', format: 'date-time' }
    }
  }
}

export function typicalSession () {
  return {
    userId: 48213,
    name: 'Ada Lovelace',
    roles: ['customer', 'beta'],
    csrf: '9f86d081884c7d659a2feaa0c55ad015',
    loggedInAt: new Date(1.75e12 + 123),
    cart: [{ sku: 'TEA-001', quantity: 2 }, { sku: 'POT-314', quantity: 1 }]
  }
}

/** Forty columns, a third of them null, as a join gives them. */
export function wideRows (count) {
  const cell = (row, column) => (row + column) % 3 === 0 ? null : [row * column, `text ${row}-${column}`, row % 2 === 0][column % 3]
  // Through JSON, so that each row is laid out as a driver's would be.
  return JSON.parse(JSON.stringify(Array.from({ length: count }, (_, row) => Object.fromEntries(Array.from({ length: 40 }, (_, column) => [`column_${column}`, cell(row, column)])))))
}

export function floatRows (count) {
  return Array.from({ length: count }, (_, i) => ({ id: i, lat: 90 * Math.sin(i), lon: 180 * Math.cos(i), speed: Math.sqrt(i + 0.5), heading: i / 7, accuracy: i % 40 / 4 }))
}

export function dictionary (size) {
  return Object.fromEntries(Array.from({ length: size }, (_, i) => [v5(String(i), v5.URL).slice(0, 13), i % 2 === 0 ? i : `value ${i}`]))
}

export const loadIssueEvents = () => require('@octokit/webhooks-examples').find(({ name }) => name === 'issues').examples

/** A schema that names every field of `values`, which are plain data. */
export function schemaOf (values) {
  const typeOf = (value) => value === null ? 'null' : Array.isArray(value) ? 'array' : Number.isInteger(value) ? 'integer' : typeof value
  const types = new Set(values.map(typeOf))
  if (types.has('number')) types.delete('integer')
  const schema = { type: types.size === 1 ? [...types][0] : [...types] }
  const objects = values.filter((value) => typeOf(value) === 'object')
  const items = values.filter(Array.isArray).flat()
  if (types.has('array')) schema.items = items.length > 0 ? schemaOf(items) : { type: 'string' }
  if (types.has('object')) {
    const keys = new Set(objects.flatMap(Object.keys))
    schema.properties = Object.fromEntries([...keys].map((key) => [key, schemaOf(objects.filter((object) => key in object).map((object) => object[key]))]))
  }
  return schema
}
