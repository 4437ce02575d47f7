// Which clients the Redis store takes. None of them is connected.
import { Redis } from 'ioredis'
import { createClient, createClientPool } from 'redis'
import redis4 from 'redis-4'
import t from 'tap'
import { RedisSessionStore } from '../../../lib/index.js'

const method = () => {}

t.test('a client that would fail at the first login is refused, by what it lacks', async (t) => {
  const refused = {
    'a URL': ['redis://127.0.0.1', 'lacks hgetall()'],
    'an empty object': [{}, 'lacks hgetall()'],
    'one with no scripts, as valkey-glide': [{ hgetall: method }, 'lacks evalsha()'],
    'the same, in camel case': [{ hGetAll: method }, 'lacks evalSha()'],
    'one over HTTP, as @upstash/redis': [{ hgetall: method, evalsha: method, eval: method }, 'lacks the status'],
    "node-redis's legacy()": [createClient().legacy(), 'Pass the client itself'],
    "node-redis 4's legacyMode": [redis4.createClient({ legacyMode: true }), 'Pass client.v4']
  }

  for (const [name, [client, message]] of Object.entries(refused)) {
    t.throws(() => new RedisSessionStore(client), { code: 'FST_JSON_INVALID_ARGUMENT', message }, name)
  }
})

t.test('a client need not be connected yet', async (t) => {
  const accepted = {
    ioredis: new Redis({ lazyConnect: true }),
    'node-redis': createClient(),
    'a node-redis pool': createClientPool(),
    'node-redis 4': redis4.createClient(),
    "the v4 of node-redis 4's legacyMode": redis4.createClient({ legacyMode: true }).v4
  }

  for (const [name, client] of Object.entries(accepted)) t.doesNotThrow(() => new RedisSessionStore(client), name)
})

t.test('a wrong option is a coded error', async (t) => {
  t.throws(() => new RedisSessionStore(createClient(), { timeout: 0 }), { code: 'FST_JSON_INVALID_OPTION' })
})
