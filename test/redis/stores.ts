// The Redis store on real Redis, with each client, single and cluster. Run by `npm run test:redis`.
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import ioredis from 'ioredis'
import ioredis5 from 'ioredis-5'
import iovalkey from 'iovalkey'
import { createClient, createCluster, RESP_TYPES } from 'redis'
import redis4 from 'redis-4'
import t from 'tap'
import { RedisSessionStore } from '../../lib/index.js'
import { startCluster, startRedis } from '../helpers/redis.js'
import { testStore } from '../helpers/store-suite.js'
import { clear, regenerate, set, storeApp } from '../helpers/stores.js'
import { freezeTime } from '../helpers/vectors.js'

const redis = await startRedis()
const nodes = await startCluster()

const { url } = redis
const rootNodes = [{ url: nodes[0].url }]
const startupNodes = [{ host: '127.0.0.1', port: nodes[0].port }]
const commandOptions = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.MAP]: Map } }
const pipelining = { enableAutoPipelining: true }

async function connected (client) {
  await client.connect()
  return client
}

/** These run the whole suite. */
const clients = {
  ioredis: new ioredis.Redis(url, { lazyConnect: true }),
  'ioredis cluster': new ioredis.Cluster(startupNodes),
  'node-redis': await connected(createClient({ url })),
  'node-redis cluster': await connected(createCluster({ rootNodes }))
}

/** These differ only in how a command is sent, so they run each command, many times. */
const otherClients = {
  'ioredis with a keyPrefix': new ioredis.Redis(url, { keyPrefix: 'app:' }),
  'ioredis cluster with auto-pipelining': new ioredis.Cluster(startupNodes, pipelining),
  'ioredis 5': new ioredis5.Redis(url, pipelining),
  'ioredis 5 cluster with auto-pipelining': new ioredis5.Cluster(startupNodes, { ...pipelining, keyPrefix: 'app:' }),
  iovalkey: new iovalkey.Redis(url, pipelining),
  'iovalkey cluster': new iovalkey.Cluster(startupNodes),
  'iovalkey cluster with auto-pipelining': new iovalkey.Cluster(startupNodes, pipelining),
  'node-redis with a typeMapping': await connected(createClient({ url, RESP: 3, commandOptions })),
  'node-redis cluster with a typeMapping': await connected(createCluster({ rootNodes, commandOptions })),
  'node-redis 4': await connected(redis4.createClient({ url })),
  'node-redis 4 cluster': await connected(redis4.createCluster({ rootNodes }))
}

t.teardown(async () => {
  for (const client of Object.values({ ...clients, ...otherClients })) {
    await (client.destroy === undefined ? client.disconnect() : client.destroy())
  }
  for (const server of [redis, ...nodes]) await server.stop()
})

let storeCount = 0

function emptyStore (client) {
  storeCount++
  return new RedisSessionStore(client, { prefix: `test${storeCount}:`, timeout: 10_000 })
}

/** The commands that `servers` ran during `run`, with how often. */
async function commandsDuring (servers, run) {
  for (const server of servers) server.command('config', 'resetstat')
  await run()

  const counts = {}
  const statistics = servers.map((server) => server.command('info', 'commandstats')).join()
  for (const [, name, calls] of statistics.matchAll(/cmdstat_(?!config)(.*?):calls=(\d+)/g)) {
    counts[name] = (counts[name] ?? 0) + Number(calls)
  }
  return counts
}

for (const [name, client] of Object.entries(clients)) {
  t.test(name, async (t) => testStore(t, () => emptyStore(client)))
}

for (const [name, client] of Object.entries(otherClients)) {
  t.test(`${name}: 100 users at once, on servers that know no script`, async (t) => {
    for (const server of [redis, ...nodes]) server.command('script', 'flush')
    const { sessions, visit } = await storeApp(t, emptyStore(client))

    async function liveThrough (userId) {
      const login = await visit(undefined, set({ userId, name: 'é' }))
      await visit(login.cookie, set({ cart: 1, name: undefined }))
      await visit(login.cookie, regenerate(['userId', 'cart']))
      const listed = await sessions.list(userId)
      return { data: listed.map(({ data }) => data), revoked: await sessions.revoke(userId) }
    }

    const userIds = Array.from({ length: 100 }, (_, index) => index)
    const expected = userIds.map((userId) => ({ data: [{ userId, cart: 1 }], revoked: 1 }))
    t.strictSame(await Promise.all(userIds.map(liveThrough)), expected)
  })
}

t.test('every key has a TTL, and the sessions are spread over the cluster', async (t) => {
  const countWithoutTtl = `
    local count = 0
    for _, key in ipairs(redis.call('KEYS', '*')) do
      if redis.call('TTL', key) == -1 then count = count + 1 end
    end
    return count`

  for (const [index, server] of [redis, ...nodes].entries()) {
    t.ok(Number(server.command('dbsize')) > 10, `server ${index} has keys`)
    t.equal(server.command('eval', countWithoutTtl, 0), '0', `server ${index} has none without a TTL`)
  }
})

t.test("a read is one command, revoke scans nothing, and an owner's index drops what has ended", async (t) => {
  redis.command('flushall')
  const long = await storeApp(t, new RedisSessionStore(clients.ioredis), { lifetime: 100 })
  const short = await storeApp(t, new RedisSessionStore(clients.ioredis), { lifetime: 1 })
  const cookie = await long.sessions.create({ userId: 1, _permanent: true })
  for (let made = 0; made < 20; made++) await short.sessions.create({ userId: 1 })
  await long.visit(await long.sessions.create({ userId: 1 }), clear())
  await sleep(1100)
  await short.sessions.create({ userId: 1 })

  const index = redis.command('keys', 'session:owner:*')
  t.equal(redis.command('zcard', index), '2', 'the index has only the live ones')
  t.ok(Number(redis.command('ttl', index)) > 60, 'and lives as long as the last')
  t.strictSame(await commandsDuring([redis], () => long.visit(cookie, () => {})), { hgetall: 1 }, 'a read')

  const revoking = await commandsDuring([redis], () => long.sessions.revoke(1))
  t.notMatch(Object.keys(revoking).join(), /scan|keys/, 'no scan')
  t.equal(redis.command('dbsize'), '0', 'nothing is left')
})

t.test("a session's TTL follows its data, and its entry in the index never ends sooner", async (t) => {
  redis.command('flushall')
  const lifetime = (data) => data.remember ? 10_000 : 100
  const { sessions, visit } = await storeApp(t, new RedisSessionStore(clients.ioredis), { lifetime })
  const cookie = await sessions.create({ userId: 1 })
  const [{ handle }] = await sessions.list(1)
  const secondsToLive = () => Number(redis.command('ttl', `session:${handle}`))

  await visit(cookie, set({ remember: true }))
  t.ok(secondsToLive() > 9000, 'longer')

  await visit(cookie, set({ remember: false }))
  t.ok(secondsToLive() <= 100, 'shorter')

  const listedEnd = Number(redis.command('zscore', redis.command('keys', 'session:owner:*'), handle))
  t.ok(listedEnd > Date.now() + 9_000_000, 'the entry')
})

for (const [name, servers] of Object.entries({ ioredis: [redis], 'node-redis cluster': nodes })) {
  t.test(`ten thousand sessions of one owner: ${name}`, async (t) => {
    const { sessions, request } = await storeApp(t, emptyStore(clients[name]))
    const cookie = await sessions.create({ userId: 1 })
    for (let batch = 0; batch < 100; batch++) {
      await Promise.all(Array.from({ length: 100 }, () => sessions.create({ userId: 1 })))
    }

    let listed
    const commands = await commandsDuring(servers, async () => { listed = await sessions.list(1) })
    t.equal(listed.length, 10_001, 'all are listed')
    t.has(commands, { hgetall: 10_001, zrange: 1 }, 'with one read of the index, and one of each session')
    t.notMatch(Object.keys(commands).join(), /scan|keys/, 'and no scan')

    const response = await request(cookie, (request) => sessions.revoke(1, { except: request }))
    t.equal(response.json(), 10_000, 'except ends all others')
    t.equal((await sessions.list(1)).length, 1, 'and leaves one')
  })
}

t.test('list finds a session that moves after the index was read', async (t) => {
  redis.command('flushall')
  const client = clients.ioredis
  const direct = await storeApp(t, new RedisSessionStore(client))
  const cookie = await direct.sessions.create({ userId: 1 })

  let moved
  const { sessions } = await storeApp(t, new RedisSessionStore({
    status: 'ready',
    eval: (...args) => client.eval(...args),
    evalsha: (...args) => client.evalsha(...args),
    async hgetall (key) {
      moved ??= await direct.visit(cookie, regenerate(['userId']))
      return await client.hgetall(key)
    }
  }, { timeout: 10_000 }))

  t.equal((await sessions.list(1)).length, 1)
})

t.test('an event loop that the app blocks is no outage', async (t) => {
  for (const name of ['ioredis', 'node-redis']) {
    const loading = new RedisSessionStore(clients[name], { timeout: 1000 }).load('absent')
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)
    t.equal(await loading, null, name)
  }
})

for (const format of [2, 3]) {
  t.test(`keys of format ${format} open in every release`, async (t) => {
    const path = new URL(`../fixtures/format-${format}-sessions.json`, import.meta.url)
    const { madeAt, stored: { id, fields, cookie } } = JSON.parse(readFileSync(path, 'utf8'))
    freezeTime(t, madeAt)
    redis.command('hset', `session:${id}`, ...Object.entries(fields).flat())
    redis.command('zadd', `session:owner:${fields.owner}`, 8e12, id)
    const { sessions } = await storeApp(t, new RedisSessionStore(clients.ioredis))

    t.equal((await sessions.open(cookie)).userId, 7, 'open')
    t.equal((await sessions.list(7)).length, 1, 'list')
    t.equal(await sessions.revoke(7), 1, 'revoke')
  })
}
