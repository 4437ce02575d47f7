// One app process: server.js [CLIENT REDIS_URL]. It prints its URL, and stops when its input closes.
import Fastify from 'fastify'
import jsonProvider, { RedisSessionStore } from 'fastify-json-provider'

const [clientName, url] = process.argv.slice(2)
const app = Fastify()

/** A client takes long to load, so only the one that is used is imported. */
async function connect () {
  if (clientName === 'node-redis') {
    const { createClient } = await import('redis')
    return await createClient({ url }).connect()
  }

  await app.register(import('@fastify/redis'), { url })
  return app.redis
}

const options = { secret: 'a secret that both servers share', owner: (data) => data.userId }
if (url !== undefined) {
  const client = await connect()
  client.on('error', () => {})
  options.store = new RedisSessionStore(client)
}
await app.register(jsonProvider, { session: options })

app.get('/set/:key', async ({ session, params }) => {
  session[params.key] = 1
  return 'saved'
})
app.get('/keys', async ({ session }) => Object.keys(session))
app.get('/hello', async () => 'hello')

process.stdin.resume().on('close', () => process.exit())
console.log(await app.listen({ host: '127.0.0.1', port: 0 }))
