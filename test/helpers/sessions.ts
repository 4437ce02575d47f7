import { buildApp, SECRET } from './app.js'

export function sessionApp (t, session = {}, serverOptions = {}) {
  return buildApp(t, { session: { secret: SECRET, ...session } }, serverOptions)
}

/** One request with a session that holds `data`, or with that cookie value. `saved` is what the new cookie holds. */
export async function visit (t, data, use, options = {}) {
  const app = await sessionApp(t, options)
  app.get('/', async (request, reply) => await use(request.session, reply) ?? 'done')

  const name = options.cookieName ?? 'session'
  const value = typeof data === 'object' ? app.sessionInterface.encode(data) : data
  const response = await app.inject({ url: '/', cookies: value === undefined ? {} : { [name]: value } })

  const sent = response.cookies.find((cookie) => cookie.name === name)
  return { response, line: response.headers['set-cookie'], saved: app.sessionInterface.decode(sent?.value) }
}

/** The tagged text in a signed cookie that is not compressed. */
export function textInCookie (cookieValue) {
  return Buffer.from(cookieValue.split('.')[0], 'base64url').toString()
}
