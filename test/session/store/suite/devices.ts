// list(), and revoke() with only and except.
import { gate, identical } from '../../../helpers/assert.js'
import { clear, regenerate, set, storeApp, watched } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

const devicesIn = (listed) => listed.map(({ data }) => data.device)

export function testDevices (t, makeStore) {
  /** User 1 on a laptop and then a phone, and user 2 on a tablet. */
  async function setUp (t, store = makeStore()) {
    const wait = freezeTime(t, Math.floor(Date.now() / 1000))
    const app = await storeApp(t, store)
    const laptop = await app.sessions.create({ userId: 1, device: 'laptop' })
    wait(1)
    const phone = await app.sessions.create({ userId: 1, device: 'phone', tags: new Set([1n]) })
    const tablet = await app.sessions.create({ userId: 2, device: 'tablet' })
    return { ...app, store, wait, laptop, phone, tablet }
  }

  t.test("list gives an owner's sessions, with the last renewed first", async (t) => {
    const { sessions } = await setUp(t)
    const listed = await sessions.list('1')

    t.strictSame(devicesIn(listed), ['phone', 'laptop'])
    identical(t, listed[0], {
      handle: listed[0].handle,
      data: { userId: 1, device: 'phone', tags: new Set([1n]) },
      renewedAt: new Date(Date.now()),
      isCurrent: false
    })
    t.strictSame(await sessions.list(3), [], 'an owner with none')
  })

  t.test("isCurrent marks the request's own", async (t) => {
    const { sessions, request, laptop, tablet } = await setUp(t)
    const current = async (request) => devicesIn((await sessions.list(1, request)).filter(({ isCurrent }) => isCurrent))

    t.strictSame((await request(laptop, current)).json(), ['laptop'], 'its owner')
    t.strictSame((await request(tablet, current)).json(), [], 'another owner')
    t.strictSame((await request(undefined, current)).json(), [], 'no session')

    const afterLogin = await request(undefined, (request) => {
      Object.assign(request.session, { userId: 1, device: 'watch' })
      request.session.save()
      return current(request)
    })
    t.strictSame(afterLogin.json(), ['watch'], 'a login that is being saved')
  })

  t.test('a handle logs no one in', async (t) => {
    const { sessions, phone } = await setUp(t)
    const [{ handle }] = await sessions.list(1)
    const [, token, signature] = phone.split('.')

    t.notMatch(handle, token, 'it does not hold the token')
    t.equal(await sessions.open(handle), null, 'as a cookie')
    t.equal(await sessions.open(`id.${handle}.${signature}`), null, 'with a signature')
  })

  t.test('what has ended, moved, expired or changed hands is not listed', async (t) => {
    const { sessions, store, visit, wait, laptop, phone } = await setUp(t)
    await visit(phone, clear())
    const { cookie } = await visit(laptop, regenerate(['userId', 'device']))
    t.strictSame(devicesIn(await sessions.list(1)), ['laptop'], 'after a logout and a move')

    const shortened = await storeApp(t, store, { lifetime: 10 })
    wait(11)
    t.strictSame(await shortened.sessions.list(1), [], 'under a shorter lifetime')

    const withoutOwner = await storeApp(t, store, { owner: undefined })
    await withoutOwner.visit(cookie, set({ userId: 2 }))
    t.strictSame(await sessions.list(1), [], 'after a server without the option logged another user in')
  })

  t.test("only ends that one, if it is that owner's", async (t) => {
    const { sessions, phone, tablet } = await setUp(t)
    const [{ handle }] = await sessions.list(1)

    t.equal(await sessions.revoke(2, { only: handle }), 0, 'another owner')
    t.equal(await sessions.revoke(1, { only: '' }), 0, 'an empty handle')
    t.equal(await sessions.revoke(1, { only: '0'.repeat(64) }), 0, 'an unknown handle')
    t.equal(await sessions.revoke(1, { only: handle }), 1, 'its owner')
    t.equal(await sessions.revoke(1, { only: handle }), 0, 'a second time')

    t.equal(await sessions.open(phone), null, 'it has ended')
    t.strictSame(devicesIn(await sessions.list(1)), ['laptop'], 'their other one stays')
    t.ok(await sessions.open(tablet), "and so does the other owner's")
  })

  t.test('only follows a session to its new id, but not to a new owner', async (t) => {
    const { sessions, visit, laptop, phone } = await setUp(t)
    const [ofPhone, ofLaptop] = await sessions.list(1)
    await visit(phone, regenerate(['userId']))
    const handedOver = await visit(laptop, regenerate([], { userId: 2 }))

    t.equal(await sessions.revoke(1, { only: ofPhone.handle }), 1, 'a new id')
    t.equal(await sessions.revoke(1, { only: ofLaptop.handle }), 0, 'a new owner')
    t.ok(await sessions.open(handedOver.cookie), 'who stays logged in')
  })

  t.test("except ends all but this request's", async (t) => {
    const { sessions, request, laptop, tablet } = await setUp(t)
    await Promise.all(Array.from({ length: 150 }, () => sessions.create({ userId: 1 })))
    const response = await request(laptop, (request) => sessions.revoke(1, { except: request }))

    t.equal(response.json(), 151)
    t.equal(response.cookie, undefined, 'its cookie stays as it is')
    t.strictSame(devicesIn(await sessions.list(1)), ['laptop'])
    t.ok(await sessions.open(tablet), "another owner's stays")
  })

  for (const [name, saves] of Object.entries({ 'is yet to be saved': false, 'is saved': true })) {
    t.test(`except spares a regenerate() that ${name}`, async (t) => {
      const { sessions, request, laptop } = await setUp(t)
      const { cookie } = await request(laptop, async (request) => {
        request.session.regenerate(['userId', 'device'])
        if (saves) await request.session.save()
        await sessions.revoke(1, { except: request })
      })

      t.ok(await sessions.open(cookie), 'the new id is alive')
      t.strictSame(devicesIn(await sessions.list(1)), ['laptop'], 'and no other')
    })
  }

  t.test('a session does not escape except by moving meanwhile', async (t) => {
    const { store, sessions, visit, laptop, phone } = await setUp(t)
    let moved
    const revoker = await storeApp(t, watched(store, async (name) => {
      if (name === 'end') moved ??= await visit(phone, regenerate(['userId']))
    }))
    await revoker.request(laptop, (request) => revoker.sessions.revoke(1, { except: request }))

    t.ok(moved.cookie, 'it did move')
    t.strictSame(devicesIn(await sessions.list(1)), ['laptop'])
  })

  t.test('a change of password holds against a copy that has used up the limit on logins', async (t) => {
    const store = makeStore()
    const answered = gate()
    const crowded = gate()
    let held = 0
    const { sessions, begin, request } = await storeApp(t, watched(store, async (name, _id, fields) => {
      if (name !== 'create' || fields['"isCopy"'] === undefined) return
      held++
      if (held === 8) crowded.open()
      await answered
    }))
    const cookie = await sessions.create({ userId: 1 })
    const copies = await Promise.all(Array.from({ length: 8 }, () => begin(cookie)))
    const copying = Promise.all(copies.map((finish) => finish(regenerate(['userId'], { isCopy: true }))))
    await crowded

    await request(cookie, async (request) => {
      request.session.regenerate(['userId'])
      await request.session.save()
      await sessions.revoke(1, { except: request })
    })
    answered.open()
    await copying

    t.strictSame((await sessions.list(1)).filter(({ data }) => data.isCopy), [])
  })
}
