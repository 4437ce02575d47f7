// One contender of the streaming benchmark, in a process of its own. It stops when its parent does.
import { Readable } from 'node:stream'
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import { ROWS_SCHEMA, typedRows } from './workloads.js'

const sample = typedRows(1000)

/** A new object for each row, as from a cursor. */
function * rows (count) {
  for (let i = 0; i < count; i++) yield { ...sample[i % sample.length] }
}

function * lines (count) {
  for (const row of rows(count)) yield `${JSON.stringify(row)}\n`
}

const HANDLERS = {
  jsonStream: (count, reply) => reply.jsonStream(rows(count)),
  'the whole array': (count) => [...rows(count)],
  'stock Fastify, by hand': (count, reply) => reply.type('application/x-ndjson').send(Readable.from(lines(count)))
}

const name = process.argv[2]
const app = Fastify()
if (!name.startsWith('stock')) await app.register(jsonProvider, { dateFormat: 'iso' })
const handler = ({ params }, reply) => HANDLERS[name](Number(params.count), reply)
app.get('/plain/:count', handler)
app.get('/schema/:count', { schema: { response: { 200: ROWS_SCHEMA } } }, handler)

process.on('disconnect', () => process.exit())
process.on('message', () => process.send(process.resourceUsage().maxRSS / 1000))
process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
