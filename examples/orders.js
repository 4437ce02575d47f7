import Big from 'big.js'
import { UUID } from 'fastify-json-provider'

const MAX_ORDERS = 1000

export const PRICES = new Map([['tea', new Big('4.50')], ['teapot', new Big('19.99')]])

/** A custom type: the provider in app.js says how it is written. */
export class Money {
  constructor (amount, currency) {
    this.amount = amount
    this.currency = currency
  }

  format () {
    return `${this.amount.toFixed(2)} ${this.currency}`
  }
}

/** A class with no conversion: its fields are written. */
class Order {
  constructor (items, id = UUID.random(), placedAt = new Date()) {
    this.id = id
    this.placedAt = placedAt
    this.items = items.map((name) => ({ name, price: PRICES.get(name) }))
    this.total = new Money(this.items.reduce((sum, { price }) => sum.plus(price), new Big(0)), 'EUR')
    this.tags = new Set(['web'])
    this.fraudScore = 0.02
  }
}

export const itemSchema = { type: 'string', enum: [...PRICES.keys()] }

// The schema leaves out `fraudScore`, so no client ever sees it.
const orderSchema = {
  type: 'object',
  properties: {
    id: { type: 'string' },
    placedAt: { type: 'string' },
    items: { type: 'array', items: { type: 'object', properties: { name: { type: 'string' }, price: { type: 'string' } } } },
    total: { type: 'string' },
    tags: { type: 'array', items: { type: 'string' } }
  }
}

export async function orderRoutes (app) {
  const orders = [new Order(['teapot'], new UUID('550e8400-e29b-41d4-a716-446655440000'), new Date('2026-03-11T06:30:45Z'))]

  app.get('/orders', { schema: { response: { 200: { type: 'array', items: orderSchema } } } }, async () => orders)

  // Any iterable will do, such as a database cursor. Try /orders/export?format=lines too.
  app.get('/orders/export', { schema: { response: { 200: { type: 'array', items: orderSchema } } } }, (request, reply) =>
    reply.jsonStream([...orders], { lines: request.query.format === 'lines' }))

  app.get('/orders/:id', { schema: { response: { 200: orderSchema } } }, async (request) => {
    const order = orders.find(({ id }) => String(id) === request.params.id)
    if (order === undefined) throw Object.assign(new Error('No such order'), { statusCode: 404 })
    return order
  })

  app.post('/orders', {
    schema: {
      body: { type: 'object', required: ['items'], properties: { items: { type: 'array', maxItems: 100, items: itemSchema } } },
      response: { 201: orderSchema }
    }
  }, async (request, reply) => {
    const order = new Order(request.body.items)
    if (orders.push(order) > MAX_ORDERS) orders.shift()
    return reply.code(201).jsonify(order)
  })

  app.post('/echo', async (request, reply) => reply.jsonify(request.getJson()))
}
