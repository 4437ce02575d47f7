// The server for limits.js and soak.js. It stops when its parent does.
// When asked, it gives its memory in MB after a collection.
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import { SECRET } from './workloads.js'

const app = Fastify()
await app.register(jsonProvider, { session: { secret: SECRET } })

const properties = { id: { type: 'integer' }, at: { type: 'string', format: 'date-time' } }
const schema = { response: { 200: { type: 'object', properties } } }

app.post('/echo', async ({ body }, reply) => reply.jsonify(body))
app.post('/roomy', { bodyLimit: 2 ** 26 }, async () => 'read')
app.get('/schema/:id', { schema }, async ({ params }) => ({ id: BigInt(params.id), at: new Date(0), secret: 'hidden' }))
app.get('/large/:id', async ({ params }) => Array(5000).fill({ id: params.id }))
app.get('/unwritable', async () => ['x'.repeat(20_000), Promise.resolve()])
app.get('/deep', async () => Array(1e6).fill().reduce((inner) => [inner], []))
app.get('/session', async ({ session, query }) => {
  if (query.noise) session.noise = Array.from({ length: query.noise }, Math.random)
  else if (session.has('id')) session.seen = new Date()
  return [session.id]
})

process.on('disconnect', () => process.exit())
process.on('message', () => {
  globalThis.gc()
  globalThis.gc()
  const { heapUsed, external } = process.memoryUsage()
  process.send((heapUsed + external) / 1e6)
})
process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
