// One app process for outages.ts: app.js CLIENT REDIS_URL. It prints its URL, and stops when its input closes.
import fastifyRedis from '@fastify/redis'
import Fastify from 'fastify'
import jsonProvider, { RedisSessionStore } from 'fastify-json-provider'
import { createClient } from 'redis'

const [kind, url] = process.argv.slice(2)
const app = Fastify()
const client = kind === 'ioredis' ? (await app.register(fastifyRedis, { url }), app.redis) : await createClient({ url }).connect()
client.on('error', () => {})
await app.register(jsonProvider, { session: { secret: 'a secret that both servers share', store: new RedisSessionStore(client), owner: (data) => data.userId } })

app.get('/set/:key', async ({ session, params }) => { session[params.key] = 1; return 'saved' })
app.get('/keys', async ({ session }) => Object.keys(session))
app.get('/hello', async () => 'hello')

process.stdin.resume().on('close', () => process.exit())
console.log(await app.listen({ host: '127.0.0.1', port: 0 }))
