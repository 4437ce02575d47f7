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
