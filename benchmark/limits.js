// Input past each limit, sent to a server with a 256 MB heap. A wrong answer is an error; the times are only reported.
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
  const message = `.${deflateSync('{"id":1}'.padEnd(size)).toString('base64url')}.${timestamp.toString('base64url')}`
  const key = createHmac('sha1', SECRET).update('cookie-session').digest()
  return `${message}.${createHmac('sha1', key).update(message).digest('base64url')}`
}

const CASES = [
  ['Body of 500,000 nested arrays', '/echo', { body: '['.repeat(5e5) + ']'.repeat(5e5) }, 400, /too deep/],
  ['50 MB of brackets, under a raised `bodyLimit`', '/roomy', { body: Buffer.alloc(5e7, '[') }, 400, /too deep/],
  ['1 MB body with a fault in its last byte', '/echo', { body: `[${'{},'.repeat(340_000)}]` }, 400, /trailing comma/],
  ['Body declared as 1 GB', '/echo', { body: '[', headers: { 'content-length': 1e9 } }, 413, /BODY_TOO_LARGE/],
  ['Response nested 1,000,000 deep', '/deep', {}, 500, /TOO_DEEP/],
  ['Session of 10 KB', '/session?noise=500', {}, 500, /SESSION_TOO_LARGE/],
  ['Session of 2 MB', '/session?noise=100000', {}, 500, /SESSION_TOO_LARGE/],
  ['Signed cookie that inflates to 10 MB', '/session', { cookie: inflatingCookie(1e7) }, 200, /^\[null\]/]
]

const server = await startStressServer()
try {
  const rows = []
  for (const [name, path, request, status, pattern] of CASES) {
    const start = performance.now()
    const answer = await send(server.port, path, request)
    rows.push([name, status === 200 ? 'Empty session' : status, `${(performance.now() - start).toFixed(0)} ms`])
    equal(answer.status, status, name)
    match(answer.text, pattern)
    equal((await send(server.port, '/session', { cookie: inflatingCookie(1e4) })).text, '[1]\n', 'the next request works')
  }
  printTable(['Input', 'Answer', 'Time'], rows)
} finally {
  await server.stop()
}
