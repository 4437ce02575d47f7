// Storing, parallel writes and revoking.
import { deepStrictEqual } from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { taggableValue } from '../../../helpers/arbitraries.js'
import { holds, identical } from '../../../helpers/assert.js'
import { clear, regenerate, set, storeApp, watched } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

export function testBasics (t, makeStore, { usesOurClock }) {
  t.test('every type and key comes back', async (t) => {
    const { sessions } = await storeApp(t, makeStore())
    const key = fc.constantFrom('a', '', ' t', '__proto__', 'owner', 'renewed', 'began', '"', '\\', '\0', 'é', '\ud800')
    const anyEntries = fc.array(fc.tuple(key, taggableValue), { maxLength: 4 })

    await holds(t, fc.asyncProperty(anyEntries, async (entries) => {
      const data = Object.fromEntries(entries)
      deepStrictEqual(await sessions.open(await sessions.create(data)), data)
    }), 60)
  })

  t.test('a visitor who stores nothing creates nothing, and no foreign id is adopted', async (t) => {
    const store = watched(makeStore())
    const { sessions, visit } = await storeApp(t, store)
    const otherApp = await storeApp(t, makeStore())
    const foreign = await otherApp.sessions.create({ a: 1 })
    const altered = `${foreign.slice(0, 3)}${'A'.repeat(43)}${foreign.slice(46)}`

    for (const [name, cookie] of Object.entries({ none: undefined, forged: 'forged', altered })) {
      t.equal((await visit(cookie, (session) => session.data())).cookie, undefined, name)
    }
    t.equal((await visit(undefined, clear())).cookie, undefined, 'a logout with no cookie')
    t.strictSame(store.calls, [], 'none of these costs a round trip')

    const { cookie } = await visit(foreign, set({ b: 1 }))
    t.match(cookie, /^id\.[\w-]{43}\.[\w-]{43}$/)
    t.strictSame(await sessions.open(cookie), { b: 1 }, 'the write has an id of its own')
    t.equal(await sessions.open(foreign), null, 'the foreign id stays unknown')
    t.equal(await sessions.open(undefined), null, 'no cookie opens to nothing')
  })

  t.test('a session holds up to 1 MiB', async (t) => {
    const { sessions, visit } = await storeApp(t, makeStore())
    const text = 'x'.repeat(2 ** 20 - '{"a":""}'.length)
    const { cookie } = await visit(undefined, set({ a: text }))
    const refused = {
      'a write past the limit': [cookie, `${text}x`, 'FST_JSON_SESSION_TOO_LARGE'],
      'a new session past the limit': [undefined, `${text}x`, 'FST_JSON_SESSION_TOO_LARGE'],
      'a value with no tag': [cookie, [/a/], 'FST_JSON_NOT_SERIALIZABLE']
    }

    for (const [name, [sent, value, code]] of Object.entries(refused)) {
      const response = await visit(sent, set({ a: value }))
      t.equal(response.statusCode, 500, `${name}: status`)
      t.equal(response.json().code, code, `${name}: code`)
      t.equal(response.cookie, undefined, `${name}: no cookie`)
    }
    t.ok((await sessions.open(cookie)).a === text, 'the session is as it was')

    const wide = Object.fromEntries(Array.from({ length: 20_000 }, (_, index) => [`key${index}`, index]))
    identical(t, await sessions.open(await sessions.create(wide)), wide, '20,000 keys')
  })

  t.test('parallel requests write only what they changed', async (t) => {
    const { sessions, begin } = await storeApp(t, makeStore())
    const cookie = await sessions.create({ userId: 1, cart: [], gone: 1, same: 0 })
    const added = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`key${index}`, true]))
    const works = [
      ...Object.keys(added).map((key) => set({ [key]: true })),
      (session) => { session.cart.push(new Date(0)) },
      (session) => { delete session.gone }
    ]

    const first = await begin(cookie)
    const last = await begin(cookie)
    const others = await Promise.all(works.map(() => begin(cookie)))
    await first(set({ same: 1 }))
    await Promise.all(others.map((finish, index) => finish(works[index])))
    await last(set({ same: 2 }))

    identical(t, await sessions.open(cookie), { userId: 1, cart: [new Date(0)], same: 2, ...added })
  })

  t.test('a session that ends after save() is not in the response', async (t) => {
    const { sessions, visit } = await storeApp(t, makeStore())
    const starts = { 'a new session': async () => undefined, 'a stored one': () => sessions.create({ userId: 1 }) }

    for (const [name, start] of Object.entries(starts)) {
      const response = await visit(await start(), async (session) => {
        Object.assign(session, { userId: 1, permanent: true })
        await session.save()
        await sessions.revoke(1)
      })
      t.equal(response.cookie, undefined, name)
    }
  })

  t.test('a change of owner gives a new id, and keeps what was written meanwhile', async (t) => {
    const { sessions, begin, visit } = await storeApp(t, makeStore())
    const logins = {
      'by assignment': [set({ userId: 1 }), { cart: 2, note: 1, userId: 1 }],
      'with regenerate': [regenerate(['cart'], { userId: 1 }), { cart: 2, userId: 1 }]
    }

    for (const [name, [logIn, expected]] of Object.entries(logins)) {
      const planted = await sessions.create({ cart: 1 })
      const finish = await begin(planted)
      await visit(planted, set({ cart: 2, note: 1 }))
      const { cookie } = await finish(logIn)
      t.equal(await sessions.open(planted), null, `${name}: the old id is gone`)
      t.strictSame(await sessions.open(cookie), expected, `${name}: the data`)

      await visit(cookie, set({ userId: '1', a: 1 }))
      t.equal((await sessions.open(cookie)).a, 1, `${name}: the same owner as text keeps the id`)

      await visit(cookie, (session) => { delete session.userId })
      t.equal(await sessions.open(cookie), null, `${name}: no owner is a change too`)
    }
    t.equal(await sessions.revoke(1), 0, 'none is left')
  })

  t.test("revoke ends all of one owner's sessions", async (t) => {
    const { sessions } = await storeApp(t, makeStore())
    const cookies = await Promise.all(Array.from({ length: 250 }, () => sessions.create({ userId: 7 })))
    const other = await sessions.create({ userId: 8 })

    t.equal(await sessions.revoke('7'), 250)
    t.equal(await sessions.revoke(7n), 0, 'a second time')
    t.strictSame(await sessions.open(other), { userId: 8 }, "another's stays")

    const opened = await Promise.all(cookies.map((cookie) => sessions.open(cookie)))
    t.strictSame(opened.filter((data) => data !== null), [], 'none opens')
  })

  t.test('a revocation at any step of a move to a new id leaves no session', async (t) => {
    const store = makeStore()
    const direct = await storeApp(t, store)
    let callsLeft = Infinity
    const { begin } = await storeApp(t, watched(store, async () => {
      callsLeft--
      if (callsLeft === 0) await direct.sessions.revoke(1)
    }))

    for (let step = 1; step <= 7; step++) {
      const cookie = await direct.sessions.create({ userId: 1, cart: 1 })
      const finish = await begin(cookie)
      await direct.visit(cookie, set({ cart: 2 }))

      callsLeft = step
      const response = await finish(regenerate(['userId', 'cart']))
      t.ok(callsLeft <= 0, `step ${step}: it was reached`)
      t.equal(response.cookie, undefined, `step ${step}: no cookie`)
      t.equal(await direct.sessions.revoke(1), 0, `step ${step}: no session`)
    }
  })

  t.test('the store itself forgets a session that has expired', async (t) => {
    const store = makeStore()
    await store.create('short', { x: '1' }, { seconds: 1, owner: 'o' })
    await store.create('renewed', { x: '1' }, { seconds: 1, owner: 'o' })
    await store.update('renewed', {}, { seconds: 60, owner: 'o' })
    if (usesOurClock) freezeTime(t, Date.now() / 1000 + 1.1)
    else await sleep(1100)

    t.equal(await store.load('short'), null, 'load')
    t.equal(await store.update('short', { x: '2' }), false, 'update')
    t.equal(await store.end('short', 'o'), null, 'end')
    t.equal(await store.revoke('o'), 1, 'revoke')
  })
}
