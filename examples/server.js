import { randomBytes } from 'node:crypto'
import { buildApp } from './app.js'

const { PORT, REDIS_URL, SECRET_KEY } = process.env

if (!SECRET_KEY) console.log('SECRET_KEY is not set, so a random secret is used: logins end when this server stops.')

const app = await buildApp({ secret: SECRET_KEY || randomBytes(32), redisUrl: REDIS_URL })
const address = await app.listen({ host: '127.0.0.1', port: Number(PORT || 3000) })
console.log(`Listening on ${address}`)
