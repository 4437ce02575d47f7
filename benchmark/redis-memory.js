// What a session costs in Redis, with its owner's index. Each session has an owner of its own, which is the dearest case.
import { RedisSessionStore, SecureCookieSessionInterface } from 'fastify-json-provider'
import { Redis } from 'ioredis'
import { startRedis } from '../test/helpers/redis.js'
import { printTable } from './report.js'
import { SECRET, typicalSession } from './workloads.js'

const COUNT = 100_000
const BATCH = 500

const redis = await startRedis()
const client = new Redis(redis.url)
const usedBytes = () => Number(/used_memory:(\d+)/.exec(redis.command('info', 'memory'))[1])
try {
  const rows = []
  for (const [name, owner] of [['Without `owner`'], ['With `owner`', (data) => data.userId]]) {
    const sessions = new SecureCookieSessionInterface({ secret: SECRET, store: new RedisSessionStore(client, { timeout: 10_000 }), owner })
    redis.command('flushall')
    const before = usedBytes()
    for (let start = 0; start < COUNT; start += BATCH) await Promise.all(Array.from({ length: BATCH }, (_, i) => sessions.create({ ...typicalSession(), userId: start + i })))
    const each = (usedBytes() - before) / COUNT
    rows.push([name, `${each.toFixed(0)} bytes`, `${(each * 1e7 / 1e9).toFixed(1)} GB`])
  }
  printTable([/redis_version:(\S+)/.exec(redis.command('info', 'server'))[0], 'Each of 100,000', 'Ten million, projected'], rows)
} finally {
  client.disconnect()
  await redis.stop()
}
