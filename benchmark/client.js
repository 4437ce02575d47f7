import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'

const agent = new Agent({ keepAlive: true })

/** One request to a port on loopback. With a `body` it is a JSON POST. */
export async function send (port, path, { body, cookie, headers } = {}) {
  const options = {
    host: '127.0.0.1',
    port,
    path,
    agent,
    method: body === undefined ? 'GET' : 'POST',
    headers: { 'content-type': 'application/json', cookie: `session=${cookie ?? ''}`, ...headers },
    signal: AbortSignal.timeout(30_000)
  }
  const response = await new Promise((resolve, reject) => request(options, resolve).on('error', reject).end(body))
  return { status: response.statusCode, text: await text(response), headers: response.headers }
}
