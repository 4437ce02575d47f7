// Sessions from before an option, a mode or a release.
import { readFileSync } from 'node:fs'
import t from 'tap'
import { MemorySessionStore, SecureCookieSessionInterface } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { clear, owner, regenerate, set, storeApp } from '../../helpers/stores.js'
import { freezeTime, readVectors } from '../../helpers/vectors.js'

const interfaceWith = (options) => new SecureCookieSessionInterface({ secret: SECRET, ...options })
const readFixture = (name) => JSON.parse(readFileSync(new URL(`../../fixtures/${name}`, import.meta.url), 'utf8'))

t.test('a shorter lifetime holds for sessions that are stored already', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const store = new MemorySessionStore()
  const cookie = await interfaceWith({ store }).create({ a: 1 })
  wait(11)

  t.equal(await interfaceWith({ store, lifetime: 10 }).open(cookie), null)
})

t.test('a session from before the owner option is listed on its next use', async (t) => {
  const store = new MemorySessionStore()
  const { sessions, begin } = await storeApp(t, store)
  const old = await interfaceWith({ store }).create({ userId: 1 })
  const first = await begin(old)
  const second = await begin(old)

  t.strictSame(await sessions.open((await first(() => {})).cookie), { userId: 1 }, 'it has a new id')
  t.equal((await sessions.list(1)).length, 1, 'and is listed')
  t.equal((await second(() => {})).cookie, undefined, 'a parallel read leaves that cookie alone')
  t.equal(await sessions.revoke(1), 1, 'it can be revoked')
})

t.test("a session from before the owner option is not a visitor's, so a logout holds", async (t) => {
  const store = new MemorySessionStore()
  const { sessions, begin, visit } = await storeApp(t, store)

  for (const work of [() => {}, regenerate(['userId']), regenerate([], { userId: 1 })]) {
    const old = await interfaceWith({ store }).create({ userId: 1 })
    const finish = await begin(old)
    await visit(old, clear())
    await finish(work)
    t.strictSame(await sessions.list(1), [])
  }
})

t.test('with acceptCookieSessions, a cookie session moves in on first use', async (t) => {
  const { signedAt, vectors } = readVectors('flask-cookies.json')
  freezeTime(t, signedAt)
  const { cookie: flask, value } = vectors.find(({ name }) => name === 'every type')
  const encrypted = interfaceWith({ encrypt: true }).encode(value)
  const refusing = await storeApp(t, new MemorySessionStore())
  const { sessions, request, visit } = await storeApp(t, new MemorySessionStore(), { acceptCookieSessions: true })

  for (const [name, old] of Object.entries({ flask, encrypted })) {
    t.equal(await refusing.sessions.open(old), null, `${name}: not without the option`)
    t.equal((await request(old)).cookie, undefined, `${name}: not until it is used`)
    t.equal((await visit(old, clear())).cookie, '', `${name}: a logout deletes it`)

    const { cookie } = await visit(old, () => {})
    t.match(cookie, /^id\./, `${name}: it gets an id`)
    identical(t, await sessions.open(cookie), value, `${name}: with its data`)
    identical(t, await sessions.open(old), value, `${name}: the old cookie still opens`)
  }
  t.equal(await sessions.open('forged'), null, 'a forged one does not')
})

t.test('neither moving in nor getting an owner restarts maxLifetime', async (t) => {
  const wait = freezeTime(t, 1_800_000_000)
  const store = new MemorySessionStore()
  const { sessions, visit } = await storeApp(t, store, { maxLifetime: 100, acceptCookieSessions: true })
  const olds = {
    'a cookie session': await interfaceWith({ maxLifetime: 100 }).create({ userId: 1 }),
    'a session with no stored owner': await interfaceWith({ store, maxLifetime: 100 }).create({ userId: 1 })
  }

  for (const [name, old] of Object.entries(olds)) {
    wait(90)
    const { cookie } = await visit(old, set({ a: 1 }))
    t.strictSame(await sessions.open(cookie), { userId: 1, a: 1 }, `${name}: it has a new id`)

    wait(11)
    t.equal(await sessions.open(cookie), null, `${name}: which ends on time`)
    wait(-101)
  }
})

t.test('sessions of format 2 open in every release', async (t) => {
  const { madeAt, encrypted, stored } = readFixture('format-2-sessions.json')
  freezeTime(t, madeAt)
  const data = { userId: 7, café: new Set([1n]), at: new Date(1678), _permanent: true }
  const store = new MemorySessionStore()
  await store.create(stored.id, stored.fields, { seconds: 60, owner: stored.fields.owner })
  const sessions = interfaceWith({ store, owner })

  identical(t, interfaceWith({ encrypt: true }).decode(encrypted), data, 'the encrypted cookie')
  identical(t, await sessions.open(stored.cookie), data, 'the stored session')
  t.equal(await sessions.revoke(7), 1, 'its owner')
})

t.test('sessions of format 3 open in every release', async (t) => {
  const { madeAt, signed, encrypted, stored, moveNote } = readFixture('format-3-sessions.json')
  const wait = freezeTime(t, madeAt)
  const data = { userId: 7, café: new Set([1n]), _permanent: true }
  const store = new MemorySessionStore()
  await store.create(stored.id, stored.fields, { seconds: 600, owner: stored.fields.owner })
  await store.create(moveNote.id, moveNote.fields, { seconds: 600, owner: undefined })
  const { sessions, visit } = await storeApp(t, store, { maxLifetime: 100, acceptCookieSessions: true })

  for (const [name, cookie] of Object.entries({ signed, encrypted, stored: stored.cookie })) {
    identical(t, await sessions.open(cookie), data, `${name}: its data`)
    wait(101)
    t.equal(await sessions.open(cookie), null, `${name}: its beginning`)
    wait(-101)
  }

  t.equal((await visit(moveNote.oldCookie, set({ a: 1 }))).cookie, undefined, 'the note says that the id has moved')
  await visit(moveNote.oldCookie, clear())
  t.equal(await sessions.open(stored.cookie), null, 'and where to')
})
