// Two app processes, one with each client, on a Redis that is killed and paused under load.
// Run by `npm run test:redis`.
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { fetchClient } from '../helpers/app.js'
import { jsonPost, startExample, startServer } from '../helpers/processes.js'
import { startRedis, until } from '../helpers/redis.js'

const CLIENTS = ['ioredis', 'node-redis']

const redis = await startRedis('--appendonly', 'yes', '--appendfsync', 'always')
t.teardown(() => redis.stop())

const startApp = (client) => startServer(t, process.execPath, ['test/session/server.js', client, redis.url])
const servers = await Promise.all(CLIENTS.map(startApp))

/** Logs in, and gives a way to ask either server with that cookie. */
async function logIn () {
  const client = fetchClient()
  await client(`${servers[0].url}/set/userId`)
  const headers = { cookie: `session=${client.cookie}` }

  return async (index, path) => {
    const response = await fetch(servers[index % 2].url + path, { headers })
    return { status: response.status, cookies: response.headers.getSetCookie(), text: await response.text() }
  }
}

/** Eight clients that write one new key after another, until `stop()`. */
function startWriting (get) {
  const acknowledged = []
  const failures = new Set()
  let deadline = Date.now() + 120_000
  let count = 0

  async function write (index) {
    while (Date.now() < deadline) {
      count++
      const key = `key${count}`
      const { status, cookies, text } = await get(index, `/set/${key}`)
      if (status === 200) acknowledged.push(key)
      else failures.add(`${status} ${JSON.parse(text).code}, ${cookies.length} cookies`)
    }
  }

  const writers = Array.from({ length: 8 }, (_, index) => write(index))

  async function stop () {
    deadline = 0
    await Promise.all(writers)
  }
  return { acknowledged, failures, stop }
}

t.test('100 parallel writes over two processes all survive', async (t) => {
  const get = await logIn()
  const keys = Array.from({ length: 100 }, (_, index) => `key${index}`)
  await Promise.all(keys.map((key, index) => get(index, `/set/${key}`)))

  const stored = JSON.parse((await get(1, '/keys')).text)
  t.strictSame(stored.sort(), [...keys, 'userId'].sort())
})

const OUTAGES = {
  killed: { begin: () => redis.crash(), end: () => redis.start() },
  paused: { begin: () => redis.signal('SIGSTOP'), end: () => redis.signal('SIGCONT') }
}

for (const [name, { begin, end }] of Object.entries(OUTAGES)) {
  t.test(`Redis is ${name} under load`, async (t) => {
    const get = await logIn()
    const { acknowledged, failures, stop } = startWriting(get)
    await sleep(500)

    await begin()
    for (const [index, client] of CLIENTS.entries()) {
      t.equal((await get(index, '/keys')).status, 503, `${client}: a route that uses the session fails`)
      t.equal((await get(index, '/hello')).text, 'hello', `${client}: another answers`)
    }

    await end()
    const countBefore = acknowledged.length
    for (const index of CLIENTS.keys()) await until(async () => (await get(index, '/keys')).status === 200)
    await sleep(500)
    await stop()

    const stored = new Set(JSON.parse((await get(1, '/keys')).text))
    t.strictSame([...failures], ['503 FST_JSON_SESSION_STORE_UNAVAILABLE, 0 cookies'], 'the only kind of failure')
    t.ok(countBefore > 0, 'writes were acknowledged before')
    t.ok(acknowledged.length > countBefore, 'and after')
    t.strictSame(['userId', ...acknowledged].filter((key) => !stored.has(key)), [], 'none of them is lost')
  })
}

t.test('with REDIS_URL, two processes of the example share logins', async (t) => {
  const env = { REDIS_URL: redis.url, SECRET_KEY: 'x'.repeat(32) }
  const [first, second] = await Promise.all([startExample(t, env), startExample(t, env)])
  const laptop = fetchClient()
  const phone = fetchClient()

  async function post (client, url, body = {}) {
    const { csrfToken } = await (await client(new URL('/csrf-token', url))).json()
    const request = jsonPost(body)
    await client(url, { ...request, headers: { ...request.headers, 'csrf-token': csrfToken } })
  }

  await post(laptop, `${first.url}/login`, { user: 'ada', device: 'Laptop' })
  await post(phone, `${first.url}/login`, { user: 'ada', device: 'Phone' })
  t.equal((await phone(`${second.url}/devices`)).status, 200, 'a login holds on the other')

  await post(laptop, `${second.url}/logout-everywhere`)
  t.equal((await phone(`${first.url}/devices`)).status, 401, 'and so does a logout')
})
