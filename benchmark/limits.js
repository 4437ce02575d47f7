// Input past each limit, sent to a server with a 256 MB heap.
// A wrong answer is an error; the times are only reported.
import { equal, match } from 'node:assert/strict'
import { createHmac } from 'node:crypto'
import { deflateSync } from 'node:zlib'
import { send } from './client.js'
import { printTable } from './report.js'
import { startStressServer } from './servers.js'
import { SECRET } from './workloads.js'

/** A well-signed cookie that `encode` would refuse to make. */
function inflatingCookie (size) {
  const timestamp = Buffer.alloc(4)
  timestamp.writeUInt32BE(Math.floor(Date.now() / 1000))
  const payload = deflateSync('{"id":1}'.padEnd(size))
  const message = `.${payload.toString('base64url')}.${timestamp.toString('base64url')}`
  const key = createHmac('sha1', SECRET).update('cookie-session').digest()
  return `${message}.${createHmac('sha1', key).update(message).digest('base64url')}`
}

const CASES = {
  'Body of 500,000 nested arrays': {
    path: '/echo', body: '['.repeat(5e5) + ']'.repeat(5e5), status: 400, pattern: /too deep/
  },
  '50 MB of brackets, under a raised `bodyLimit`': {
    path: '/roomy', body: Buffer.alloc(5e7, '['), status: 400, pattern: /too deep/
  },
  '1 MB body with a fault in its last byte': {
    path: '/echo', body: `[${'{},'.repeat(340_000)}]`, status: 400, pattern: /trailing comma/
  },
  'Body declared as 1 GB': {
    path: '/echo', body: '[', headers: { 'content-length': 1e9 }, status: 413, pattern: /BODY_TOO_LARGE/
  },
  'Response nested 1,000,000 deep': {
    path: '/deep', status: 500, pattern: /TOO_DEEP/
  },
  'Session of 10 KB': {
    path: '/session?noise=500', status: 500, pattern: /SESSION_TOO_LARGE/
  },
  'Session of 2 MB': {
    path: '/session?noise=100000', status: 500, pattern: /SESSION_TOO_LARGE/
  },
  'Signed cookie that inflates to 10 MB': {
    path: '/session', cookie: inflatingCookie(1e7), status: 200, pattern: /^\[null\]/
  }
}

const server = await startStressServer()
try {
  const rows = []
  for (const [name, { path, status, pattern, ...request }] of Object.entries(CASES)) {
    const start = performance.now()
    const answer = await send(server.port, path, request)
    rows.push([name, status === 200 ? 'Empty session' : status, `${(performance.now() - start).toFixed(0)} ms`])
    equal(answer.status, status, name)
    match(answer.text, pattern, name)

    const next = await send(server.port, '/session', { cookie: inflatingCookie(1e4) })
    equal(next.text, '[1]\n', 'the next request works')
  }
  printTable(['Input', 'Answer', 'Time'], rows)
} finally {
  await server.stop()
}
