// THIS EXAMPLE HAS NO PASSWORDS: anyone can log in under any name. A real app checks one at /login.

const shortText = { type: 'string', minLength: 1, maxLength: 100 }

const loginSchema = {
  body: {
    type: 'object',
    required: ['user', 'device'],
    properties: { user: shortText, device: shortText, remember: { type: 'boolean', default: false } }
  }
}

async function requireLogin ({ session }, reply) {
  if (session.user === undefined) return reply.code(401).send({ message: 'You are not logged in.' })
}

export async function accountRoutes (app) {
  const sessions = app.sessionInterface

  // These answers are for one user, so no cache may keep them.
  app.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', 'no-store')
  })

  // Each route that changes something wants this token in a csrf-token header. A login or logout ends old tokens.
  app.get('/csrf-token', async (request, reply) => ({ csrfToken: reply.generateCsrf() }))

  app.post('/login', { onRequest: app.csrfProtection, schema: loginSchema }, async ({ session, body }) => {
    // Check the password here, before anything else.
    session.regenerate()
    session.user = body.user
    session.device = body.device
    session.since = new Date()
    // The `lifetime` option in app.js reads this.
    session.remember = body.remember
    // So that each request renews the session.
    session.permanent = true
    return { user: session.user }
  })

  app.get('/me', async ({ session }) => ({ user: session.user ?? null }))

  app.post('/logout', { onRequest: app.csrfProtection }, async ({ session }) => {
    session.clear()
    return { user: null }
  })

  app.get('/devices', { onRequest: requireLogin }, async (request) => {
    const listed = await sessions.list(request.session.user, request)
    // `data` is the whole session, so pick what the user may see.
    return listed.map(({ handle, isCurrent, data }) => {
      return { handle, isCurrent, name: data.device, since: data.since, remember: data.remember }
    })
  })

  app.delete('/devices/:handle', { onRequest: [app.csrfProtection, requireLogin] }, async ({ session, params }) => {
    return { ended: await sessions.revoke(session.user, { only: params.handle }) }
  })

  app.post('/logout-everywhere', { onRequest: [app.csrfProtection, requireLogin] }, async ({ session }) => {
    const ended = await sessions.revoke(session.user)
    session.clear()
    return { ended }
  })
}
