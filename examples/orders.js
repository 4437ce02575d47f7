import Big from 'big.js'

export const ORDER = {
  id: 9007199254740993n,
  placedAt: new Date('2026-03-11T06:30:45Z'),
  total: new Big('24.49'),
  items: new Map([['tea', 2], ['cup', 1]]),
  signature: Buffer.from('c0ffee', 'hex'),
  fraudScore: 0.02
}

// It does not name `fraudScore`, so that field is not sent.
export const orderSchema = {
  type: 'object',
  properties: {
    id: { type: 'integer', format: 'int64' },
    placedAt: { type: 'string', format: 'date-time' },
    total: { type: 'string', format: 'decimal' },
    items: { type: 'object', additionalProperties: { type: 'integer' } },
    signature: { type: 'string', format: 'byte' }
  }
}

export const orderListSchema = { type: 'array', items: orderSchema }

export async function orderRoutes (app) {
  app.get('/orders', { schema: { response: { 200: orderListSchema } } }, async () => [ORDER])
}
