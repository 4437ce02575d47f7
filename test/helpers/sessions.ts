import { buildApp, SECRET } from './app.js'

export function sessionApp (t, session = {}, serverOptions = {}) {
  return buildApp(t, { session: { secret: SECRET, ...session } }, serverOptions)
}

/** One request with a session that holds `data`, or with that cookie value. `saved` is what the new cookie holds. */
export async function visit (t, data, use, options = {}) {
  const app = await sessionApp(t, options)
  app.get('/', async (request, reply) => (await use(request.session, reply)) ?? 'done')
  const name = options.cookieName ?? 'session'
  const cookies = data === undefined ? {} : { [name]: typeof data === 'string' ? data : app.sessionInterface.encode(data) }
  const response = await app.inject({ url: '/', cookies })
  const saved = app.sessionInterface.decode(response.cookies.find((cookie) => cookie.name === name)?.value)
  return { response, line: response.headers['set-cookie'], saved }
}
