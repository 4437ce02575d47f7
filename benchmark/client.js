import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'

const agent = new Agent({ keepAlive: true })

/** One request to a port on loopback. With a `body` it is a JSON POST. */
export function send (port, path, { body, cookie, headers } = {}) {
  const method = body === undefined ? 'GET' : 'POST'
  const allHeaders = { 'content-type': 'application/json', cookie: `session=${cookie ?? ''}`, ...headers }
  return new Promise((resolve, reject) => {
    request({ host: '127.0.0.1', port, path, method, agent, headers: allHeaders, signal: AbortSignal.timeout(30_000) }, (response) => {
      text(response).then((answer) => resolve({ status: response.statusCode, text: answer, headers: response.headers }), reject)
    }).on('error', reject).end(body)
  })
}
