// Two app processes, one with each client, on a Redis that is killed and paused under load. Run by `npm run test:redis`.
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { fetchClient } from '../helpers/app.js'
import { jsonPost, startExample, startServer } from '../helpers/processes.js'
import { startRedis } from '../helpers/redis.js'

const redis = await startRedis('--appendonly', 'yes', '--appendfsync', 'always')
t.teardown(() => redis.stop())
const urls = await Promise.all(['ioredis', 'node-redis'].map(async (client) => (await startServer(t, process.execPath, ['test/redis/app.js', client, redis.url])).url))

async function logIn () {
  const client = fetchClient()
  await client(`${urls[0]}/set/userId`)
  return async (index, path) => {
    const response = await fetch(urls[index % 2] + path, { headers: { cookie: `session=${client.cookie}` } })
    return { status: response.status, cookies: response.headers.getSetCookie(), text: await response.text() }
  }
}

t.test('100 parallel writes over two processes all survive', async (t) => {
  const get = await logIn()
  const keys = Array.from({ length: 100 }, (_, index) => `key${index}`)
  await Promise.all(keys.map((key, index) => get(index, `/set/${key}`)))
  t.strictSame(JSON.parse((await get(1, '/keys')).text).sort(), [...keys, 'userId'].sort())
})

const OUTAGES = { killed: [() => redis.crash(), () => redis.start()], paused: [() => redis.signal('SIGSTOP'), () => redis.signal('SIGCONT')] }
for (const [name, [begin, end]] of Object.entries(OUTAGES)) {
  t.test(`Redis is ${name} under load`, async (t) => {
    const get = await logIn()
    const [acknowledged, failures, deadline] = [[], [], Date.now() + 60_000]
    const load = { isOn: true, count: 0 }
    const writers = Array.from({ length: 8 }, async (_, index) => {
      while (load.isOn && Date.now() < deadline) {
        const key = `key${load.count++}`
        const { status, cookies, text } = await get(index, `/set/${key}`)
        if (status === 200) acknowledged.push(key)
        else failures.push(`${status} ${JSON.parse(text).code} ${cookies.length}`)
      }
    })
    await sleep(500)
    await begin()
    for (const index of [0, 1]) t.strictSame([(await get(index, '/keys')).status, (await get(index, '/hello')).text], [503, 'hello'])
    await end()
    const before = acknowledged.length
    for (const index of [0, 1]) while ((await get(index, '/keys')).status !== 200 && Date.now() < deadline) await sleep(50)
    await sleep(500)
    load.isOn = false
    await Promise.all(writers)

    const stored = new Set(JSON.parse((await get(1, '/keys')).text))
    t.strictSame([...new Set(failures)], ['503 FST_JSON_SESSION_STORE_UNAVAILABLE 0'])
    t.ok(before > 0 && acknowledged.length > before, `${acknowledged.length} writes were acknowledged, and ${failures.length} failed`)
    t.strictSame(['userId', ...acknowledged].filter((key) => !stored.has(key)), [], 'none of them is lost')
  })
}

t.test('with REDIS_URL, two processes of the example share logins', async (t) => {
  const [first, second] = await Promise.all([0, 1].map(async () => (await startExample(t, { REDIS_URL: redis.url, SECRET_KEY: 'x'.repeat(32) })).url))
  const [laptop, phone] = [fetchClient(), fetchClient()]
  for (const client of [laptop, phone]) await client(`${first}/login`, jsonPost({ user: 'ada' }))
  t.equal((await phone(`${second}/cart`)).status, 200)
  await laptop(`${second}/logout-everywhere`, { method: 'POST' })
  t.equal((await phone(`${first}/cart`)).status, 401)
})
