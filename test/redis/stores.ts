// The store suite on real Redis, with both clients, single and cluster. Run by `npm run test:redis`.
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Cluster, Redis } from 'ioredis'
import { createClient, createCluster, RESP_TYPES } from 'redis'
import t from 'tap'
import { RedisSessionStore } from '../../lib/index.js'
import { startCluster, startRedis } from '../helpers/redis.js'
import { testStore } from '../helpers/store-suite.js'
import { storeApp } from '../helpers/stores.js'
import { freezeTime } from '../helpers/vectors.js'

const [redis, nodes] = [await startRedis(), await startCluster()]
const typeMapping = { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.MAP]: Map }
const clients = {
  ioredis: new Redis(redis.url, { lazyConnect: true }),
  'ioredis with a keyPrefix': new Redis(redis.url, { keyPrefix: 'app:' }),
  'node-redis': await createClient({ url: redis.url }).connect(),
  'node-redis with a typeMapping': await createClient({ url: redis.url, RESP: 3, commandOptions: { typeMapping } }).connect(),
  'ioredis cluster': new Cluster([{ host: '127.0.0.1', port: nodes[0].port }]),
  'node-redis cluster': await createCluster({ rootNodes: [{ url: nodes[0].url }] }).connect(),
  'node-redis cluster with a typeMapping': await createCluster({ rootNodes: [{ url: nodes[0].url }], commandOptions: { typeMapping } }).connect()
}
t.teardown(async () => {
  for (const client of Object.values(clients)) await (client.destroy ?? client.disconnect).call(client)
  for (const server of [redis, ...nodes]) await server.stop()
})

let count = 0
for (const [name, client] of Object.entries(clients)) t.test(name, async (t) => testStore(t, () => new RedisSessionStore(client, { prefix: `test${count++}:`, timeout: 5000 })))

t.test('every key has a TTL, and the sessions are spread over the cluster', async (t) => {
  const withoutTtl = "local n = 0 for _, key in ipairs(redis.call('KEYS', '*')) do if redis.call('TTL', key) == -1 then n = n + 1 end end return n"
  for (const server of [redis, ...nodes]) t.strictSame([Number(server.command('dbsize')) > 10, server.command('eval', withoutTtl, 0)], [true, '0'])
})

t.test("a read is one command, revoke scans nothing, and an owner's index drops what has ended", async (t) => {
  redis.command('flushall')
  const [long, short] = await Promise.all([100, 1].map((lifetime) => storeApp(t, new RedisSessionStore(clients.ioredis), { lifetime })))
  const cookie = await long.sessions.create({ userId: 1, _permanent: true })
  for (let i = 0; i < 20; i++) await short.sessions.create({ userId: 1 })
  await long.visit(await long.sessions.create({ userId: 1 }), (session) => session.clear())
  await sleep(1100)
  await short.sessions.create({ userId: 1 })
  const index = redis.command('keys', 'session:owner:*')
  t.strictSame([redis.command('zcard', index), Number(redis.command('ttl', index)) > 90], ['2', true])

  const commandsOf = async (run) => {
    redis.command('config', 'resetstat')
    await run()
    return redis.command('info', 'commandstats').match(/(?<=cmdstat_)(?!config).*?calls=\d+/g).sort()
  }
  t.strictSame(await commandsOf(() => long.visit(cookie, () => {})), ['hgetall:calls=1'])
  t.notMatch((await commandsOf(() => long.sessions.revoke(1))).join(), /scan|keys/)
  t.equal(redis.command('dbsize'), '0')
})

t.test('an event loop that the app blocks is no outage', async (t) => {
  for (const name of ['ioredis', 'node-redis']) {
    const loading = new RedisSessionStore(clients[name], { timeout: 1000 }).load('absent')
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)
    t.equal(await loading, null, name)
  }
})

t.test('keys of format version 2 open in every release', async (t) => {
  const { madeAt, stored: { id, fields, cookie } } = JSON.parse(readFileSync(new URL('../fixtures/format-2-sessions.json', import.meta.url), 'utf8'))
  freezeTime(t, madeAt)
  redis.command('hset', `session:${id}`, ...Object.entries(fields).flat())
  redis.command('zadd', `session:owner:${fields.owner}`, 8e12, id)
  const { sessions } = await storeApp(t, new RedisSessionStore(clients.ioredis))
  t.strictSame([(await sessions.open(cookie)).userId, await sessions.revoke(7)], [7, 1])
})
