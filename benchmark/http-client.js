// Requests to a server of http-server.js.
import { equal } from 'node:assert/strict'

export function requestText ({ path, body, cookie }) {
  const lines = [`${body === undefined ? 'GET' : 'POST'} ${path} HTTP/1.1`, 'host: localhost']
  if (cookie !== undefined) lines.push(`cookie: ${cookie}`)
  if (body !== undefined) lines.push('content-type: application/json', `content-length: ${Buffer.byteLength(body)}`)
  return [...lines, '', body ?? ''].join('\r\n')
}

export async function sendOnce (server, request) {
  const response = await server.ask({ request })
  const [head, body] = response.split('\r\n\r\n')
  const cookies = [...head.matchAll(/^set-cookie: ([^;\r]*)/gim)].map(([, cookie]) => cookie)
  return { cookies, body }
}

export async function logIn (server, path) {
  if (path === undefined) return undefined
  const { cookies } = await sendOnce(server, requestText({ path }))
  equal(cookies.length, 1, 'a login sets one cookie')
  return cookies[0]
}
