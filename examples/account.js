import { itemSchema, PRICES } from './orders.js'

const bodyWith = (name, schema) => ({ schema: { body: { type: 'object', required: [name], properties: { [name]: schema } } } })

async function requireLogin (request) {
  if (!request.session.has('user')) throw Object.assign(new Error('Log in first'), { statusCode: 401 })
}

export async function accountRoutes (app) {
  // Any name will do here. A real app checks a password first.
  app.post('/login', bodyWith('user', { type: 'string', minLength: 1 }), async ({ session, body }) => {
    session.regenerate()
    session.user = body.user
    session.since = new Date()
    session.cart = []
    return session.data()
  })

  app.get('/cart', { onRequest: requireLogin }, async ({ session }) => session.data())

  app.post('/cart', { onRequest: requireLogin, ...bodyWith('item', itemSchema) }, async ({ session, body }) => {
    // A nested change is saved by itself, and the price comes back as a Big.
    session.cart.push({ name: body.item, price: PRICES.get(body.item) })
    return session.data()
  })

  app.post('/logout', async ({ session }, reply) => {
    session.clear()
    return reply.code(204).send()
  })

  app.post('/logout-everywhere', { onRequest: requireLogin }, async ({ session }) => {
    const ended = await app.sessionInterface.revoke(session.user).catch((error) => {
      throw error.code === 'FST_JSON_SESSION_WRONG_MODE' ? Object.assign(new Error('Cookie sessions cannot be revoked. Set REDIS_URL'), { statusCode: 409 }) : error
    })
    session.clear()
    return { ended }
  })

  app.get('/', async ({ session }, reply) => reply.type('text/html; charset=utf-8').send(page(app.json.htmlSafe(session.data()))))
}

function page (sessionJson) {
  return `<!doctype html>
<html lang="en">
<title>Orders</title>
<link rel="icon" href="data:,">
<p id="status"></p>
<label>Name <input id="user"></label>
<button id="login">Log in</button>
<button id="add">Add tea</button>
<button id="logout">Log out</button>
<button id="everywhere">Log out everywhere</button>
<script>
  const session = ${sessionJson}
  const element = (id) => document.getElementById(id)
  element('status').textContent = session.user ? session.user + ' has ' + session.cart.length + ' in the cart' : 'Logged out'

  async function post (url, body) {
    const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) })
    if (response.ok) location.reload()
    else element('status').textContent = (await response.json()).error
  }
  element('login').onclick = () => post('/login', { user: element('user').value })
  element('add').onclick = () => post('/cart', { item: 'tea' })
  element('logout').onclick = () => post('/logout', {})
  element('everywhere').onclick = () => post('/logout-everywhere', {})
</script>
</html>
`
}
