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
  const cell = (row, column) => {
    if ((row + column) % 3 === 0) return null
    return [row * column, `text ${row}-${column}`, row % 2 === 0][column % 3]
  }
  const entriesOf = (row) => Array.from({ length: 40 }, (_, column) => [`column_${column}`, cell(row, column)])
  return asParsed(Array.from({ length: count }, (_, row) => Object.fromEntries(entriesOf(row))))
}

export function floatRows (count) {
  return Array.from({ length: count }, (_, i) => ({
    id: i,
    lat: 90 * Math.sin(i),
    lon: 180 * Math.cos(i),
    speed: Math.sqrt(i + 0.5),
    heading: i / 7,
    accuracy: i % 40 / 4
  }))
}

/** Laid out as a driver's rows are, with flat strings. */
const asParsed = (rows) => JSON.parse(JSON.stringify(rows))

/** Wide rows in which one text in five has an accented letter. */
export function accentedWideRows (count) {
  const rows = wideRows(count)
  let texts = 0
  for (const row of rows) {
    for (const [column, cell] of Object.entries(row)) {
      if (typeof cell === 'string' && texts++ % 5 === 0) row[column] = `café ${cell}`
    }
  }
  return asParsed(rows)
}

/** Measured values, which have a few decimals, unlike the computed ones of `floatRows`. */
export function nestedFloatRows (count) {
  const measured = (number) => Number(number.toFixed(5))
  const point = (i) => ({ lat: measured(90 * Math.sin(i)), lon: measured(180 * Math.cos(i)) })
  return Array.from({ length: count }, (_, i) => ({
    id: i,
    from: point(i),
    to: point(i + 0.5),
    samples: [i / 7, i % 40 / 4, Math.sqrt(i + 0.5)].map(measured)
  }))
}

/** The countries' names in one language of the package world-countries, such as `jpn`, `rus` or `ara`. */
export function rowsInLanguage (language) {
  return asParsed(loadCountries().map(({ cca2, translations, area, independent }) => ({
    code: cca2,
    name: translations[language].common,
    officialName: translations[language].official,
    area: Math.round(area),
    independent: independent === true
  })))
}

/** Rows with a few hundred characters of text each. */
export function articleRows (count) {
  const names = loadCountries().map(({ name }) => name.official.replace(/[^ -~]/g, ''))
  return asParsed(Array.from({ length: count }, (_, i) => ({
    id: i,
    title: names[i % names.length],
    body: names.slice(i % 200, i % 200 + 20).join(', ')
  })))
}

export function dictionary (size) {
  const keyOf = (i) => v5(String(i), v5.URL).slice(0, 13)
  return Object.fromEntries(Array.from({ length: size }, (_, i) => [keyOf(i), i % 2 === 0 ? i : `value ${i}`]))
}

export function loadIssueEvents () {
  return require('@octokit/webhooks-examples').find(({ name }) => name === 'issues').examples
}

function typeOf (value) {
  if (value === null) return 'null'
  if (Array.isArray(value)) return 'array'
  return Number.isInteger(value) ? 'integer' : typeof value
}

/** A schema that names every field of `values`, which are plain data. */
export function schemaOf (values) {
  const types = new Set(values.map(typeOf))
  if (types.has('number')) types.delete('integer')
  const schema = { type: types.size === 1 ? [...types][0] : [...types] }

  if (types.has('array')) {
    const items = values.filter(Array.isArray).flat()
    schema.items = items.length > 0 ? schemaOf(items) : { type: 'string' }
  }

  if (types.has('object')) {
    const objects = values.filter((value) => typeOf(value) === 'object')
    const keys = [...new Set(objects.flatMap(Object.keys))]
    const fieldsUnder = (key) => objects.filter((object) => key in object).map((object) => object[key])
    schema.properties = Object.fromEntries(keys.map((key) => [key, schemaOf(fieldsUnder(key))]))
  }
  return schema
}
