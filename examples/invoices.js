const WITH_VAT = '1.2'
const DAYS_TO_PAY = 30

// With `revive`, a format says what the handler gets, as well as what it sends.
const day = { type: 'string', format: 'date' }
const decimal = { type: 'string', format: 'decimal' }

const schema = {
  body: {
    type: 'object',
    required: ['date', 'amount'],
    properties: { date: day, amount: decimal }
  },
  response: {
    200: {
      type: 'object',
      properties: {
        dueOn: day,
        total: decimal,
        types: { type: 'object', additionalProperties: { type: 'string' } }
      }
    }
  }
}

export async function invoiceRoutes (app) {
  // This needs no CSRF protection, since it stores nothing and does not use the session.
  app.post('/invoices/preview', { schema, config: { session: false } }, async (request) => {
    const { date, amount } = request.body

    const dueOn = new Date(date)
    dueOn.setUTCDate(date.getUTCDate() + DAYS_TO_PAY)

    return {
      dueOn,
      total: amount.times(WITH_VAT).toFixed(2),
      types: { date: date.constructor.name, amount: amount.constructor.name }
    }
  })
}
