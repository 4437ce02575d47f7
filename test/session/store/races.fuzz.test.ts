// Requests whose calls to the store interleave in any order, and may each run twice.
import { deepStrictEqual, equal, ok } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { holds } from '../../helpers/assert.js'
import { clear, regenerate, set, storeApp, wrapped } from '../../helpers/stores.js'

const keepUser = regenerate(['userId'])
const anyDelay = fc.constantFrom(0, 0, 10, 40, 200)
const anyWeather = fc.infiniteStream(fc.record({ before: anyDelay, resent: fc.option(anyDelay, { freq: 2 }) }))

async function ticks (count) {
  for (let tick = 0; tick < count; tick++) await undefined
}

/** Runs all `works` at once on one session of user 1. A work gets the session, and a way to revoke. */
function race (name, works, check) {
  t.test(name, async (t) => {
    let weather
    const store = wrapped(new MemorySessionStore(), async (call) => {
      if (weather === undefined) return await call()

      const { before, resent } = weather.next().value
      await ticks(before)
      const answer = await call()
      if (resent === null) return answer

      await ticks(resent)
      return await call()
    })
    const { sessions, begin } = await storeApp(t, store)

    await holds(t, fc.asyncProperty(anyWeather, async (given) => {
      await sessions.revoke(1)
      const cookie = await sessions.create({ userId: 1, cart: 1 })
      const [{ handle }] = await sessions.list(1)
      const requests = await Promise.all(works.map(() => begin(cookie)))
      const revoke = (options) => sessions.revoke(1, options)

      weather = given
      const finishing = requests.map((finish, at) => finish((session) => works[at](session, { revoke, handle })))
      const responses = await Promise.all(finishing)
      weather = undefined

      for (const { statusCode } of responses) equal(statusCode, 200)
      await check(sessions, responses)
    }), 100)
  })
}

async function oneIsLoggedIn (sessions, responses) {
  const cookies = responses.map(({ cookie }) => cookie).filter(Boolean)
  ok(cookies.length > 0, 'an answer has a cookie')
  for (const cookie of cookies) deepStrictEqual(await sessions.open(cookie), { userId: 1 })
}

async function noneIsLeft (sessions) {
  deepStrictEqual(await sessions.list(1), [])
}

race('regenerate() in parallel leaves the user logged in', [keepUser, keepUser, keepUser], oneIsLoggedIn)
race('so does a login after clear()', [clear({ userId: 1 }), clear({ userId: 1 })], oneIsLoggedIn)

const ENDINGS = {
  'a logout': clear(),
  'a logout with a message': clear({ flash: 'bye' }),
  'a revocation': (_session, { revoke }) => revoke(),
  'a revocation of one device': (_session, { revoke, handle }) => revoke({ only: handle })
}
for (const [name, ending] of Object.entries(ENDINGS)) {
  race(`${name} holds against new ids and a write`, [keepUser, ending, keepUser, set({ a: 1 })], noneIsLeft)
}
