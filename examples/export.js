import { setTimeout as sleep } from 'node:timers/promises'
import { ORDER, orderListSchema } from './orders.js'

const ROW_COUNT = 100_000
const PAGE_SIZE = 1000

/** Stands in for a database cursor, which waits a moment for each page of rows. */
async function * allOrders () {
  for (let row = 0; row < ROW_COUNT; row++) {
    if (row % PAGE_SIZE === 0) await sleep(15)

    yield { ...ORDER, id: ORDER.id + BigInt(row), total: ORDER.total.plus(row % 100) }
  }
}

export async function exportRoutes (app) {
  // The schema filters each row. If the client leaves, the generator is closed.
  app.get('/orders.jsonl', { schema: { response: { 200: orderListSchema } } }, (request, reply) => {
    return reply.jsonStream(allOrders(), { lines: true })
  })
}
