// What must hold with every store. `makeStore` gives an empty one.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { taggableValue } from './arbitraries.js'
import { holds, identical } from './assert.js'
import { storeApp, watched } from './stores.js'
import { freezeTime } from './vectors.js'

const set = (data) => (session) => { Object.assign(session, data) }

export function testStore (t, makeStore) {
  t.test('every type and key comes back', async (t) => {
    const { sessions } = await storeApp(t, makeStore())
    const keys = fc.constantFrom('a', '', ' t', '__proto__', 'owner', 'renewed', '"', '\\', '\0', 'é', '\ud800')
    await holds(t, fc.asyncProperty(fc.array(fc.tuple(keys, taggableValue), { maxLength: 4 }), async (entries) => {
      const data = Object.fromEntries(entries)
      deepStrictEqual(await sessions.open(await sessions.create(data)), data)
    }), 60)
  })

  t.test('a visitor who stores nothing creates nothing, and no foreign id is adopted', async (t) => {
    const store = watched(makeStore())
    const { sessions, visit } = await storeApp(t, store)
    const foreign = await (await storeApp(t, makeStore())).sessions.create({ a: 1 })
    for (const cookie of [undefined, 'forged', `${foreign.slice(0, 3)}${'A'.repeat(43)}${foreign.slice(46)}`]) t.equal((await visit(cookie, (session) => session.data())).cookie, undefined)
    t.equal((await visit(undefined, (session) => session.clear())).cookie, undefined)
    t.strictSame(store.calls, [], 'a bad signature costs no round trip')
    const { cookie } = await visit(foreign, set({ b: 1 }))
    t.match(cookie, /^id\.[\w-]{43}\.[\w-]{43}$/)
    t.strictSame([await sessions.open(foreign), await sessions.open(cookie), await sessions.open(undefined)], [null, { b: 1 }, null])
  })

  t.test('a session holds up to 1 MiB', async (t) => {
    const { sessions, visit } = await storeApp(t, makeStore())
    const text = 'x'.repeat(2 ** 20 - '{"a":""}'.length)
    const { cookie } = await visit(undefined, set({ a: text }))
    for (const [sent, data, code] of [[cookie, { a: `${text}x` }, 'FST_JSON_SESSION_TOO_LARGE'], [undefined, { a: `${text}x` }, 'FST_JSON_SESSION_TOO_LARGE'], [cookie, { a: [/a/] }, 'FST_JSON_NOT_SERIALIZABLE']]) {
      const response = await visit(sent, set(data))
      t.strictSame([response.statusCode, response.json().code, response.cookie], [500, code, undefined])
    }
    t.ok((await sessions.open(cookie)).a === text)
    const wide = Object.fromEntries(Array.from({ length: 20_000 }, (_, index) => [`key${index}`, index]))
    identical(t, await sessions.open(await sessions.create(wide)), wide)
  })

  t.test('parallel requests write only what they changed', async (t) => {
    const { sessions, begin } = await storeApp(t, makeStore())
    const cookie = await sessions.create({ userId: 1, cart: [], gone: 1, same: 0 })
    const keys = Array.from({ length: 100 }, (_, index) => `key${index}`)
    const works = [...keys.map((key) => set({ [key]: true })), (session) => { session.cart.push(new Date(0)) }, (session) => { delete session.gone }]
    const [first, last, ...others] = await Promise.all([0, 0, ...works].map(() => begin(cookie)))
    await first(set({ same: 1 }))
    await Promise.all(others.map((finish, index) => finish(works[index])))
    await last(set({ same: 2 }))
    identical(t, await sessions.open(cookie), { userId: 1, cart: [new Date(0)], same: 2, ...Object.fromEntries(keys.map((key) => [key, true])) })
  })

  t.test('a running request never brings an ended session back', async (t) => {
    const wait = freezeTime(t, Date.now() / 1000)
    const { sessions, begin, visit } = await storeApp(t, makeStore())
    const endings = [(cookie) => visit(cookie, (session) => session.clear()), (cookie) => visit(cookie, (session) => session.regenerate(['userId'])), () => sessions.revoke(1)]
    const works = [set({ a: 1 }), () => {}, (session) => session.regenerate(['userId']), (session) => { session.regenerate(); session.userId = 1 }, async (session) => { session.a = 1; await session.save(); session.b = 1 }]
    for (const end of endings) {
      for (const work of works) {
        const cookie = await sessions.create({ userId: 1, _permanent: true })
        wait(61)
        const finish = await begin(cookie)
        const moved = (await end(cookie)).cookie
        const response = await finish(work)
        t.strictSame([response.statusCode, response.cookie, await sessions.open(cookie), await sessions.revoke(1)], [200, undefined, null, moved ? 1 : 0])
      }
    }
  })

  t.test('a session that ends after save() is not in the response', async (t) => {
    const { sessions, visit } = await storeApp(t, makeStore())
    for (const cookie of [undefined, await sessions.create({ userId: 1 })]) {
      const response = await visit(cookie, async (session) => {
        Object.assign(session, { userId: 1, a: 1 })
        await session.save()
        await sessions.revoke(1)
      })
      t.equal(response.cookie, undefined)
    }
  })

  t.test('a logout takes the cookie, though the session has moved to another id meanwhile', async (t) => {
    const sayBye = (session) => { session.clear(); session.note = 'bye' }
    const logouts = [
      [{}, sayBye, { note: 'bye' }], [{}, (session) => { delete session.userId }, null],
      [{ owner: undefined }, sayBye, { note: 'bye' }], [{ owner: undefined }, (session) => { session.clear(); session.cart = 0 }, null]
    ]
    for (const [options, logOut, expected] of logouts) {
      const { sessions, begin, visit } = await storeApp(t, makeStore(), options)
      const old = await sessions.create({ userId: 1, cart: 1 })
      const finish = await begin(old)
      await visit(old, (session) => session.regenerate(['userId']))
      const { cookie } = await finish(logOut)
      t.strictSame([typeof cookie, await sessions.open(cookie)], ['string', expected])
    }
  })

  t.test('a change of owner gives a new id, and keeps what was written meanwhile', async (t) => {
    const { sessions, begin, visit } = await storeApp(t, makeStore())
    for (const [logIn, expected] of [[set({ userId: 1 }), { cart: 2, note: 1, userId: 1 }], [(session) => { session.regenerate(['cart']); session.userId = 1 }, { cart: 2, userId: 1 }]]) {
      const planted = await sessions.create({ cart: 1 })
      const finish = await begin(planted)
      await visit(planted, set({ cart: 2, note: 1 }))
      const { cookie } = await finish(logIn)
      t.strictSame([await sessions.open(planted), await sessions.open(cookie)], [null, expected])
      t.equal((await visit(cookie, set({ userId: '1', a: 1 }))).cookie, cookie)
      t.not((await visit(cookie, (session) => { delete session.userId })).cookie, cookie)
    }
    t.equal(await sessions.revoke(1), 0)
  })

  t.test("revoke ends all of one owner's sessions", async (t) => {
    const { sessions } = await storeApp(t, makeStore())
    const cookies = await Promise.all(Array.from({ length: 250 }, () => sessions.create({ userId: 7 })))
    const other = await sessions.create({ userId: 8 })
    t.strictSame([await sessions.revoke('7'), await sessions.revoke(7n), await sessions.open(other)], [250, 0, { userId: 8 }])
    t.strictSame(new Set(await Promise.all(cookies.map((cookie) => sessions.open(cookie)))), new Set([null]))
  })

  t.test('a session lives for `lifetime` after its last write, and a permanent one is renewed at most once a minute', async (t) => {
    const wait = freezeTime(t, Date.now() / 1000)
    const store = watched(makeStore())
    const { sessions, visit, request } = await storeApp(t, store, { lifetime: 100 })
    const [idle, written, permanent] = [await sessions.create({ a: 1 }), await sessions.create({ a: 1 }), await sessions.create({ _permanent: true, userId: 1 })]
    wait(59)
    store.calls.length = 0
    t.strictSame([(await visit(permanent, () => {})).cookie, store.calls], [undefined, ['load']])
    await visit(written, set({ a: 2 }))
    wait(1)
    const renewed = await request(permanent)
    t.strictSame([renewed.cookie, renewed.cookies[0].expires > Date.now() + 99_000, (await request(permanent)).cookie, (await visit(idle, () => {})).cookie], [permanent, true, undefined, undefined])
    wait(41)
    t.strictSame(await Promise.all([idle, written, permanent].map(async (cookie) => await sessions.open(cookie) !== null)), [false, true, true])
  })

  t.test('the store itself forgets a session that has expired', async (t) => {
    const store = makeStore()
    const lease = { seconds: 1, owner: 'o' }
    for (const id of ['a', 'b']) await store.create(id, { x: '1' }, lease)
    await store.update('b', {}, { ...lease, seconds: 60 })
    await sleep(1100)
    t.strictSame([await store.load('a'), await store.update('a', { x: '2' }), await store.end('a', 'o'), await store.revoke('o')], [null, false, null, 1])
  })

  t.test('interleaved writes, logouts, logins and revocations match a model', async (t) => {
    const { sessions, begin } = await storeApp(t, makeStore())
    const user = fc.constantFrom(1, 2)
    const work = fc.oneof(fc.record({ write: fc.constantFrom('a', 'b', 'c') }), fc.constant({ logOut: true }), fc.record({ logIn: user, regenerates: fc.boolean() }))
    const step = fc.oneof({ weight: 4, arbitrary: fc.record({ begin: fc.nat() }) }, { weight: 4, arbitrary: fc.record({ finish: fc.nat(), work }) }, fc.record({ revoke: user }))
    await holds(t, fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 50 }), async (steps) => {
      const [live, cookies, running] = [new Map(), [undefined], []]
      const revoke = async (userId) => {
        const owned = [...live].filter(([, data]) => data.userId === userId)
        equal(await sessions.revoke(userId), owned.length)
        for (const [cookie] of owned) live.delete(cookie)
      }
      for (const [clock, step] of steps.entries()) {
        if ('revoke' in step) await revoke(step.revoke)
        if ('begin' in step) {
          const cookie = cookies.at(-1 - step.begin % Math.min(cookies.length, 3))
          running.push({ cookie, seen: live.has(cookie) ? { ...live.get(cookie) } : undefined, finish: await begin(cookie) })
        }
        if (!('finish' in step) || running.length === 0) continue
        const [{ cookie, seen, finish }] = running.splice(step.finish % running.length, 1)
        const { write, logOut, logIn, regenerates } = step.work
        const change = write ? { [write]: clock } : logIn ? { userId: logIn, at: clock } : {}
        const sent = (await finish((session) => { if (logOut || regenerates) session.regenerate(); Object.assign(session, change) })).cookie

        const isNewOwner = logIn !== undefined && logIn !== seen?.userId
        if (logOut) {
          live.delete(cookie)
          equal(sent, cookie && '')
        } else if (seen !== undefined && !live.has(cookie) && !(regenerates && isNewOwner)) {
          equal(sent, undefined)
        } else {
          const data = { ...regenerates ? {} : live.get(cookie), ...change }
          equal(sent === cookie, seen !== undefined && !regenerates && !isNewOwner)
          live.delete(cookie)
          live.set(sent, data)
          if (sent !== cookie) cookies.push(sent)
        }
        for (const each of cookies) deepStrictEqual(await sessions.open(each), live.get(each) ?? null)
      }
      for (const { finish } of running) await finish(() => {})
      for (const userId of [1, 2]) await revoke(userId)
    }), 30)
  })

  t.test('a revocation at any step of a move to a new id leaves no session', async (t) => {
    for (const step of ['create', 'end', 'update']) {
      let isArmed = false
      const inner = makeStore()
      const direct = await storeApp(t, inner)
      const { begin } = await storeApp(t, watched(inner, async (name) => { if (isArmed && name === step) { isArmed = false; await direct.sessions.revoke(1) } }))
      const cookie = await direct.sessions.create({ userId: 1, cart: 1 })
      const finish = await begin(cookie)
      await direct.visit(cookie, set({ cart: 2 }))
      isArmed = true
      t.strictSame([(await finish((session) => session.regenerate(['userId', 'cart']))).cookie, isArmed, await direct.sessions.revoke(1)], [undefined, false, 0], step)
    }
  })
}
