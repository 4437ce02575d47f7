import { randomBytes } from 'node:crypto'
import { buildApp } from './app.js'

if (!process.env.SECRET_KEY) console.log('SECRET_KEY is not set, so a random secret is used: logins end when this server stops.')

const app = await buildApp(process.env.SECRET_KEY || randomBytes(32), process.env)
const address = await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })
console.log(`Listening on ${address}`)
