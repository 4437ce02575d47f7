// request.session and its members.
import t from 'tap'
import { identical } from '../helpers/assert.js'
import { visit } from '../helpers/sessions.js'

t.test('data is read by property and by method', async (t) => {
  await visit(t, { a: 1 }, (session) => {
    t.equal(session.a, 1, 'a property')
    t.equal(session.get('a'), 1, 'get')
    t.equal('a' in session, true, 'in')
    t.equal(session.has('a'), true, 'has')
    // eslint-disable-next-line no-prototype-builtins
    t.equal(session.hasOwnProperty('a'), true, 'hasOwnProperty')
    t.equal(String(session), '[object Object]', 'as text')
  })
})

t.test('members, and what objects inherit, are no data', async (t) => {
  await visit(t, { a: 1 }, (session) => {
    t.equal(session.constructor, undefined, 'constructor')
    t.equal(session.get('toString'), undefined, 'get')
    t.equal('get' in session, false, 'in')
    t.equal(session.has('toString'), false, 'has')
  })
})

t.test('data is written and deleted by property and by method', async (t) => {
  const { saved } = await visit(t, { a: 1, b: 2, c: 3, d: 4 }, (session) => {
    delete session.a
    session.b = undefined
    session.set('c', undefined)
    t.equal(session.delete('d'), true, 'delete tells that it was there')
    t.equal(session.delete('d'), false, 'or was not')

    session.at = new Date(5)
    session.set('ids', new Set([1n]))
    t.strictSame(Object.keys(session), ['at', 'ids'])
  })

  identical(t, saved, { at: new Date(5), ids: new Set([1n]) })
})

t.test("a member's name and __proto__ are keys like any other", async (t) => {
  const data = JSON.parse('{"get": 1, "permanent": 2, "__proto__": {"admin": true}}')
  const { saved } = await visit(t, undefined, (session) => {
    for (const [key, value] of Object.entries(data)) session.set(key, value)

    t.equal(session.get('get'), 1, 'get reaches it')
    t.equal(session.permanent, false, 'the member is unchanged')
    t.equal(session.admin, undefined, 'nothing is inherited')
  })

  identical(t, saved, data)
})

t.test('a mistake throws, and never loses data or a logout quietly', async (t) => {
  await visit(t, {}, (session, reply) => {
    const mistakes = {
      'assigning to a method': () => { session.data = 1 },
      'delete() with no key': () => session.delete(),
      'regenerate() with a callback': () => session.regenerate(() => {}),
      'replacing the session': () => { reply.request.session = null }
    }

    for (const [name, mistake] of Object.entries(mistakes)) {
      t.throws(mistake, { code: 'FST_JSON_INVALID_ARGUMENT' }, name)
    }
    t.throws(() => session.options({ path: '/; Domain=other' }), { code: 'FST_JSON_INVALID_OPTION' }, 'a bad path')
  })
})

t.test('regenerate() with keys and a callback calls back, once the other keys are gone', async (t) => {
  const { response } = await visit(t, { cart: 1, user: 'ada' }, (session) => new Promise((resolve) => {
    session.regenerate(['cart'], (...args) => resolve({ args, data: session.data() }))
  }))

  t.strictSame(response.json().args, [], 'with no error')
  t.strictSame(response.json().data, { cart: 1 }, 'what is left')
})

t.test('data() is a deep copy, and the session itself can be returned', async (t) => {
  const { line, response } = await visit(t, { cart: [1], data: 1 }, (session) => {
    session.data().cart.push(2)
    return session
  })

  t.equal(line, undefined, 'nothing has changed')
  t.equal(response.body, '{"cart":[1],"data":1}\n')
})

t.test('a nested change is saved by itself', async (t) => {
  const { saved } = await visit(t, { cart: [new Map()], at: new Date(0) }, (session) => {
    t.equal(session.modified, false, 'before')
    session.cart[0].set('tea', 1)
    session.at.setTime(9)
    t.equal(session.modified, true, 'after')
  })

  identical(t, saved, { cart: [new Map([['tea', 1]])], at: new Date(9) })
})

t.test('a nested change is saved however its object was reached', async (t) => {
  const ways = {
    'a property': (session) => session.list,
    get: (session) => session.get('list'),
    'a spread': (session) => ({ ...session }).list,
    toJSON: (session) => session.toJSON().list,
    'a descriptor': (session) => Object.getOwnPropertyDescriptor(session, 'list').value
  }

  for (const [name, reach] of Object.entries(ways)) {
    const { saved } = await visit(t, { list: [1] }, (session) => { reach(session).push(2) })
    t.strictSame(saved, { list: [1, 2] }, name)
  }
})

t.test('defineProperty is a write', async (t) => {
  const { saved } = await visit(t, { list: [1] }, (session) => {
    Object.defineProperty(session, 'list', { value: [] })
  })

  t.strictSame(saved, { list: [] })
})

t.test('no change, no Set-Cookie', async (t) => {
  const harmless = {
    'a read': (session) => session.cart,
    'an equal list': (session) => { session.cart = [1] },
    'the same text': (session) => { session.user = 'ada' },
    'permanent, as it was': (session) => { session.permanent = false },
    'options() with no attribute': (session) => { session.options({ userInfo: 'not an attribute' }) },
    'a change that is held back' (session) {
      session.user = 'bob'
      session.modified = false
    }
  }

  for (const [name, use] of Object.entries(harmless)) {
    t.equal((await visit(t, { user: 'ada', cart: [1] }, use)).line, undefined, name)
  }
  for (const method of ['clear', 'regenerate']) {
    t.equal((await visit(t, undefined, (session) => session[method]())).line, undefined, `${method}() with no cookie`)
  }
})

t.test('modified, regenerate and options send the cookie regardless', async (t) => {
  const modified = await visit(t, { a: 1 }, (session) => { session.modified = true })
  identical(t, modified.saved, { a: 1 }, 'modified')

  const regenerated = await visit(t, { a: 1, b: 2 }, (session) => session.regenerate(['b', 'absent']))
  identical(t, regenerated.saved, { b: 2 }, 'regenerate')

  const withOptions = await visit(t, { a: 1 }, (session) => session.options({ maxAge: 60 }))
  t.match(withOptions.line, '; Max-Age=60;', 'options')
})

t.test('held-back changes stay out of a refresh', async (t) => {
  const data = { _permanent: true, role: 'guest' }
  const { saved } = await visit(t, data, (session) => {
    session.role = 'admin'
    session.modified = false
  })

  identical(t, saved, data)
})

t.test('a logout deletes a cookie that did not open here', async (t) => {
  const { line } = await visit(t, 'signed.with.another-secret', (session) => session.clear())

  t.match(line, /^session=; Max-Age=0/)
})

t.test('an emptied session deletes its cookie, with the same attributes', async (t) => {
  const cookie = { domain: 'localhost', path: '/shop', secure: true, sameSite: 'strict', maxAge: 60 }
  const deletion = 'sid=; Max-Age=0; Domain=localhost; Path=/shop; Expires=Thu, 01 Jan 1970 00:00:00 GMT; ' +
    'HttpOnly; Secure; SameSite=Strict'
  const ways = {
    clear: (session) => session.clear(),
    regenerate: (session) => session.regenerate(),
    delete: (session) => { delete session.a }
  }

  for (const [name, empty] of Object.entries(ways)) {
    const { line } = await visit(t, { a: 1 }, empty, { cookieName: 'sid', cookie })
    t.equal(line, deletion, name)
  }
})
