// The smallest app, with the plugin or without. It answers each message with the processor time that it has used.
import Fastify from 'fastify'

const app = Fastify()
if (process.argv[2] === 'ours') await app.register(import('fastify-json-provider'))
app.get('/', async () => ({ hello: 'world' }))

process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send((user + system) / 1000)
})
process.on('disconnect', () => process.exit())
process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
