// What a session costs in Redis, with its owner's index. Each has an owner of its own, which is the dearest case.
import { RedisSessionStore, SecureCookieSessionInterface } from 'fastify-json-provider'
import { Redis } from 'ioredis'
import { startRedis } from '../test/helpers/redis.js'
import { printTable } from './report.js'
import { SECRET, typicalSession } from './workloads.js'

const COUNT = 100_000
const BATCH = 500
const OWNERS = { 'Without `owner`': undefined, 'With `owner`': (data) => data.userId }

const redis = await startRedis()
const client = new Redis(redis.url)

function infoOf (name) {
  return new RegExp(`${name}:(\\S+)`).exec(redis.command('info'))[1]
}

async function bytesPerSession (owner) {
  const store = new RedisSessionStore(client, { timeout: 10_000 })
  const sessions = new SecureCookieSessionInterface({ secret: SECRET, store, owner })
  redis.command('flushall')
  const before = Number(infoOf('used_memory'))

  for (let start = 0; start < COUNT; start += BATCH) {
    const userIds = Array.from({ length: BATCH }, (_, index) => start + index)
    await Promise.all(userIds.map((userId) => sessions.create({ ...typicalSession(), userId })))
  }
  return (Number(infoOf('used_memory')) - before) / COUNT
}

try {
  const rows = []
  for (const [name, owner] of Object.entries(OWNERS)) {
    const bytes = await bytesPerSession(owner)
    rows.push([name, `${bytes.toFixed(0)} bytes`, `${(bytes * 1e7 / 1e9).toFixed(1)} GB`])
  }
  printTable([`redis_version:${infoOf('redis_version')}`, 'Each of 100,000', 'Ten million, projected'], rows)
} finally {
  client.disconnect()
  await redis.stop()
}
