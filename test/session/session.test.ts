import t from 'tap'
import { identical } from '../helpers/assert.js'
import { visit } from '../helpers/sessions.js'

t.test('data by property and by method', async (t) => {
  const { saved } = await visit(t, { a: 1, b: 2, c: 3, d: 4 }, (session) => {
    t.strictSame([session.a, session.get('a'), 'a' in session, session.has('a')], [1, 1, true, true])
    t.strictSame([session.constructor, session.get('toString'), 'get' in session, session.has('toString')], [undefined, undefined, false, false])
    // eslint-disable-next-line no-prototype-builtins
    t.strictSame([String(session), session.hasOwnProperty('a')], ['[object Object]', true])
    delete session.a
    session.b = undefined
    session.set('c', undefined)
    t.strictSame([session.delete('d'), session.delete('d')], [true, false])
    session.at = new Date(5)
    session.set('ids', new Set([1n]))
    t.strictSame(Object.keys(session), ['at', 'ids'])
  })
  identical(t, saved, { at: new Date(5), ids: new Set([1n]) })
})

t.test("a member's name and __proto__ are keys like any other", async (t) => {
  const data = JSON.parse('{"get": 1, "permanent": 2, "__proto__": {"admin": true}}')
  const { saved, response } = await visit(t, undefined, (session) => {
    for (const [key, value] of Object.entries(data)) session.set(key, value)
    return [session.get('get'), session.permanent, session.admin]
  })
  t.strictSame(response.json(), [1, false, null])
  identical(t, saved, data)
})

t.test('a mistake throws, and never loses data or a logout quietly', async (t) => {
  await visit(t, {}, (session, reply) => {
    const mistakes = [() => { session.data = 1 }, () => session.delete(), () => session.regenerate(() => {}), () => { reply.request.session = null }]
    for (const mistake of mistakes) t.throws(mistake, { code: 'FST_JSON_INVALID_ARGUMENT' })
    t.throws(() => session.options({ path: '/; Domain=other' }), { code: 'FST_JSON_INVALID_OPTION' })
  })
})

t.test('data() is a deep copy, and the session itself can be returned', async (t) => {
  const { line, response } = await visit(t, { cart: [1], data: 1 }, (session) => {
    session.data().cart.push(2)
    return session
  })
  t.strictSame([line, response.body], [undefined, '{"cart":[1],"data":1}\n'])
})

t.test('a nested change is saved by itself', async (t) => {
  const { saved } = await visit(t, { cart: [new Map()], at: new Date(0) }, (session) => {
    t.equal(session.modified, false)
    session.cart[0].set('tea', 1)
    session.at.setTime(9)
    t.equal(session.modified, true)
  })
  identical(t, saved, { cart: [new Map([['tea', 1]])], at: new Date(9) })
})

t.test('no change, no Set-Cookie', async (t) => {
  const harmless = [
    (session) => session.cart,
    (session) => { session.cart = [1] },
    (session) => { session.user = 'ada' },
    (session) => { session.permanent = false },
    (session) => { session.options({ userInfo: 'not an attribute' }) },
    (session) => { session.user = 'bob'; session.modified = false }
  ]
  for (const use of harmless) t.equal((await visit(t, { user: 'ada', cart: [1] }, use)).line, undefined)
  for (const method of ['clear', 'regenerate']) t.equal((await visit(t, undefined, (session) => session[method]())).line, undefined)
})

t.test('modified, regenerate and options send the cookie regardless', async (t) => {
  identical(t, (await visit(t, { a: 1 }, (session) => { session.modified = true })).saved, { a: 1 })
  identical(t, (await visit(t, { a: 1, b: 2 }, (session) => session.regenerate(['b', 'absent']))).saved, { b: 2 })
  t.match((await visit(t, { a: 1 }, (session) => session.options({ maxAge: 60 }))).line, '; Max-Age=60;')
})

t.test('held-back changes stay out of a refresh', async (t) => {
  const data = { _permanent: true, role: 'guest' }
  identical(t, (await visit(t, data, (session) => { session.role = 'admin'; session.modified = false })).saved, data)
})

t.test('a logout deletes a cookie that did not open here', async (t) => {
  t.match((await visit(t, 'signed.with.another-secret', (session) => session.clear())).line, /^session=; Max-Age=0/)
})

t.test('an emptied session deletes its cookie, with the same attributes', async (t) => {
  const cookie = { domain: 'localhost', path: '/shop', secure: true, sameSite: 'strict', maxAge: 60 }
  for (const empty of [(session) => session.clear(), (session) => session.regenerate(), (session) => { delete session.a }]) {
    const { line } = await visit(t, { a: 1 }, empty, { cookieName: 'sid', cookie })
    t.equal(line, 'sid=; Max-Age=0; Domain=localhost; Path=/shop; Expires=Thu, 01 Jan 1970 00:00:00 GMT; HttpOnly; Secure; SameSite=Strict')
  }
})

t.test('a nested change is saved however its object was reached', async (t) => {
  const ways = [
    (session) => session.list, (session) => session.get('list'), (session) => ({ ...session }).list, (session) => session.toJSON().list,
    (session) => Object.getOwnPropertyDescriptor(session, 'list').value, (session) => Object.defineProperty(session, 'list', { value: [] }) && { push () {} }
  ]
  for (const [index, reach] of ways.entries()) {
    t.strictSame((await visit(t, { list: [1] }, (session) => { reach(session).push(2) })).saved, { list: index === 5 ? [] : [1, 2] }, `way ${index}`)
  }
})
