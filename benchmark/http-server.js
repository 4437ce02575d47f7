// One contender of the HTTP benchmark, in a process of its own. It stops when its parent does.
import secureSession from '@fastify/secure-session'
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import { ROWS_SCHEMA, SECRET, typedRows, typicalSession } from './workloads.js'

const PLUGINS = {
  'stock Fastify': [async () => {}],
  provider: [jsonProvider],
  sessions: [jsonProvider, { session: { secret: SECRET } }],
  '@fastify/secure-session': [secureSession, { key: Buffer.from(SECRET), cookie: { path: '/', httpOnly: true } }]
}

const app = Fastify()
await app.register(...PLUGINS[process.argv[2]])

const rows = typedRows(50)
app.get('/hello', async () => ({ hello: 'world' }))
app.get('/rows', async () => rows)
app.get('/schema', { schema: { response: { 200: ROWS_SCHEMA } } }, async () => rows)
app.post('/post', async ({ body }) => ({ received: body.length }))
app.get('/login', async ({ session, query }) => {
  for (const [key, value] of Object.entries({ ...typicalSession(), visits: 0, ...query })) session.set(key, value)
  return {}
})
app.get('/session', async ({ session }) => {
  session.set('visits', session.get('visits') + 1)
  return { name: session.get('name'), visits: session.get('visits') }
})

process.on('disconnect', () => process.exit())
process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
