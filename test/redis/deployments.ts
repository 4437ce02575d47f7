// Redis as it is deployed: full, behind an ACL, with Sentinel, on a network that drops. Run by `npm run test:redis`.
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { Redis } from 'ioredis'
import { createSentinel } from 'redis'
import t from 'tap'
import ts from 'typescript'
import { RedisSessionStore } from '../../lib/index.js'
import { fetchClient, SECRET } from '../helpers/app.js'
import { startServer } from '../helpers/processes.js'
import { startRedis, startSentinel, until } from '../helpers/redis.js'
import { clear, regenerate, set, storeApp } from '../helpers/stores.js'
import { sampleOn } from '../session/recipes.js'

async function redisFor (t, ...options) {
  const redis = await startRedis(...options)
  t.teardown(() => redis.stop())
  return redis
}

function appOn (t, client) {
  client.on('error', () => {})
  t.teardown(() => client.destroy === undefined ? client.disconnect() : client.destroy())
  return storeApp(t, new RedisSessionStore(client, { timeout: 10_000 }))
}

/** Passes traffic on to `port`. `dropAnswer(n)` cuts the connection in the place of the nth answer from now. */
async function startDroppingProxy (t, port) {
  let answersLeft = Infinity

  const proxy = createServer((near) => {
    const far = connect(port, '127.0.0.1')
    near.pipe(far)
    near.on('error', () => {}).on('close', () => far.destroy())
    far.on('error', () => {}).on('data', (answer) => {
      answersLeft--
      if (answersLeft === 0) near.destroy()
      else near.write(answer)
    })
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => proxy.close())

  return {
    url: `redis://127.0.0.1:${proxy.address().port}`,
    dropAnswer (count) { answersLeft = count },
    hasDropped: () => answersLeft <= 0
  }
}

/** Each command of the store, once. */
async function useEveryCommand (t, { sessions, visit }) {
  const login = await visit(undefined, set({ userId: 1, note: 1 }))
  t.equal((await visit(login.cookie, set({ note: undefined, modified: true }))).statusCode, 200, 'a write')

  const { cookie } = await visit(login.cookie, regenerate(['userId']))
  t.strictSame(await sessions.open(cookie), { userId: 1 }, 'a new id')
  t.equal((await sessions.list(1)).length, 1, 'list')
  t.equal(await sessions.revoke(1), 1, 'revoke')
}

t.test('a connection that drops once, at any point of a change of id, loses nothing', async (t) => {
  const redis = await redisFor(t)
  const proxy = await startDroppingProxy(t, redis.port)
  const app = await appOn(t, new Redis(proxy.url))
  await useEveryCommand(t, app)

  // A change of id takes eight commands, once Redis knows the scripts.
  for (let answer = 1; answer <= 8; answer++) {
    const old = await app.sessions.create({ userId: 1 })
    const finish = await app.begin(old)
    proxy.dropAnswer(answer)
    const { cookie } = await finish(regenerate(['userId']))

    t.ok(proxy.hasDropped(), `answer ${answer}: it was dropped`)
    t.strictSame(await app.sessions.open(cookie), { userId: 1 }, `answer ${answer}: the new id is alive`)
    t.equal(await app.sessions.revoke(1), 1, `answer ${answer}: and no other`)
  }
})

t.test('with Redis out of memory, users can still log out', async (t) => {
  const redis = await redisFor(t)
  const { sessions, begin, visit } = await appOn(t, new Redis(redis.url))
  const plain = await sessions.create({ userId: 1 })
  const withMessage = await sessions.create({ userId: 2 })
  const overlapped = await sessions.create({ userId: 3 })
  const finishOverlapped = await begin(overlapped)
  const moved = await visit(overlapped, regenerate(['userId']))
  redis.command('config', 'set', 'maxmemory', 1)

  t.equal((await visit(plain, set({ a: 1 }))).statusCode, 503, 'a write fails')
  t.strictSame(await sessions.open(plain), { userId: 1 }, 'a read works')
  t.equal((await visit(plain, clear())).cookie, '', 'a logout deletes the cookie')
  t.equal(await sessions.open(plain), null, 'and ends the session')

  t.equal((await visit(withMessage, clear({ flash: 'bye' }))).statusCode, 503, 'a message cannot be stored')
  t.equal(await sessions.open(withMessage), null, 'but its logout holds')

  await finishOverlapped(clear({ flash: 'bye' }))
  t.equal(await sessions.open(moved.cookie), null, 'also for a session that has moved')
})

t.test("the manual's ACL is enough", async (t) => {
  const redis = await redisFor(t)
  const rules = sampleOn('session-stores.md', 'text acl').trim().split(/\s+/)
  redis.command('acl', 'setuser', 'app', 'on', '>password', ...rules)
  const app = await appOn(t, new Redis(redis.url, { username: 'app', password: 'password' }))
  await useEveryCommand(t, app)

  redis.command('acl', 'setuser', 'app', '-time')
  t.equal((await app.visit(undefined, set({ userId: 1 }))).statusCode, 503, 'and TIME is needed')
})

t.test('with Sentinel', async (t) => {
  const primary = await redisFor(t, '--repl-diskless-sync-delay', 0)
  const replica = await redisFor(t, '--replicaof', '127.0.0.1', primary.port)
  await until(() => replica.command('info', 'replication').includes('master_link_status:up'))
  const sentinel = await startSentinel(primary)
  t.teardown(() => sentinel.stop())
  const sentinels = [{ host: '127.0.0.1', port: sentinel.port }]

  await t.test('node-redis works', async (t) => {
    const client = createSentinel({ name: 'main', sentinelRootNodes: sentinels })
    await client.connect()
    await useEveryCommand(t, await appOn(t, client))
  })

  await t.test('ioredis follows a failover only with failoverDetector', async (t) => {
    const detecting = new Redis({ name: 'main', sentinels, failoverDetector: true })
    const withDetector = await appOn(t, detecting)
    const without = await appOn(t, new Redis({ name: 'main', sentinels }))
    await useEveryCommand(t, without)
    const first = await withDetector.sessions.create({ userId: 1 })
    const second = await withDetector.sessions.create({ userId: 2 })
    t.equal(await detecting.wait(1, 30_000), 1, 'the replica has both sessions')

    await until(() => sentinel.command('sentinel', 'failover', 'main') === 'OK')
    await until(() => detecting.status === 'ready' && detecting.stream.remotePort === replica.port)
    // Otherwise it would soon turn the old primary into a replica, which closes its connections.
    await sentinel.crash()

    await withDetector.visit(first, clear())
    t.equal(await withDetector.sessions.open(first), null, 'a logout holds with it')

    await without.visit(second, clear())
    t.strictSame(await withDetector.sessions.open(second), { userId: 2 }, 'and is lost without it')
  })
})

t.test("the manual's login app", async (t) => {
  const redis = await redisFor(t)
  const compilerOptions = { module: 'esnext', target: 'es2022' }
  const code = ts.transpileModule(sampleOn('session-stores.md', 'ts'), { compilerOptions }).outputText
  const env = { REDIS_URL: redis.url, SECRET_KEY: SECRET, ADA_PASSWORD: 'right', PORT: '0' }
  const { url } = await startServer(t, process.execPath, ['--input-type=module', '-e', code], env)

  async function openBrowser () {
    const client = fetchClient()
    const get = (path) => client(url + path)
    const post = (path, token, body = {}) => client(url + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'csrf-token': token, 'x-forwarded-proto': 'https' },
      body: JSON.stringify(body)
    })
    const { csrfToken } = await (await get('/csrf-token')).json()
    return { get, post, firstToken: csrfToken }
  }

  const ada = { name: 'ada', password: 'right' }
  const { get, post, firstToken } = await openBrowser()
  t.equal((await get('/me')).status, 401, 'a visitor')
  t.equal((await post('/logout-everywhere', firstToken)).status, 401, 'cannot revoke')
  t.equal((await post('/login', 'forged', ada)).status, 403, 'a login needs a token')
  t.equal((await post('/login', firstToken, { ...ada, password: 'wrong' })).status, 401, 'and the password')

  const login = await post('/login', firstToken, ada)
  const { csrfToken } = await login.json()
  t.match(login.headers.get('set-cookie'), '; Secure', 'the cookie is Secure behind the proxy')
  t.strictSame(await (await get('/me')).json(), { userId: 1 }, 'who am I')
  t.equal((await post('/logout', firstToken)).status, 403, 'the old token is void')
  t.equal((await post('/logout', csrfToken)).status, 200, 'the new one works')
  t.equal((await get('/me')).status, 401, 'logged out')

  const laptop = await openBrowser()
  const phone = await openBrowser()
  await phone.post('/login', phone.firstToken, ada)
  const onLaptop = await (await laptop.post('/login', laptop.firstToken, ada)).json()
  t.strictSame(await (await laptop.post('/logout-everywhere', onLaptop.csrfToken)).json(), { ended: 2 }, 'everywhere')
  t.equal((await phone.get('/me')).status, 401, 'on the phone too')
})
