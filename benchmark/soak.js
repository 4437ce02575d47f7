// 200,000 good and bad requests to a server with a 256 MB heap.
// A wrong answer, a crash or growing memory is an error.
import { deepStrictEqual, equal, match, ok } from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { SecureCookieSessionInterface } from 'fastify-json-provider'
import { send } from './client.js'
import { printTable } from './report.js'
import { startStressServer } from './servers.js'
import { SECRET } from './workloads.js'

const STAGES = 5
const REQUESTS_PER_STAGE = 40_000
const CLIENTS = 16
/** The caches fill and empty within this. A leak of 64 bytes a request would pass it. */
const ALLOWED_GROWTH_IN_MB = 10
const DEADLINE = Date.now() + 15 * 60_000

const sessions = new SecureCookieSessionInterface({ secret: SECRET })
const server = await startStressServer()

async function expect (path, request, status, expected) {
  const answer = await send(server.port, path, request)
  equal(answer.status, status, answer.text)
  if (expected instanceof RegExp) match(answer.text, expected)
  else deepStrictEqual(JSON.parse(answer.text), expected)
  return answer
}

/** Sends raw text, and hangs up at once or at the first bytes of the answer. */
async function hangUp (text, awaitsAnswer) {
  const socket = connect(server.port, '127.0.0.1')
  await new Promise((resolve) => socket.write(text, resolve))
  if (awaitsAnswer) await once(socket, 'data')
  socket.resetAndDestroy()
}

const BAD_BODIES = [
  (id) => `{"id":${id},}`,
  () => '['.repeat(600),
  () => Buffer.of(0x22, 0xe9, 0x22),
  () => '{"__proto__":1}',
  () => ''
]
const HALF_A_POST = [
  'POST /echo HTTP/1.1', 'Host: localhost', 'Content-Type: application/json', 'Content-Length: 999', '', '{"half":'
].join('\r\n')

const KINDS = Object.values({
  echo (id) {
    const value = { id, [`key${id}`]: ['é一😀'.repeat(id % 40), id / 8] }
    return expect('/echo', { body: JSON.stringify(value) }, 200, value)
  },
  underSchema (id) {
    return expect(`/schema/${id}`, { cookie: sessions.encode({ id }) }, 200, { id, at: '1970-01-01T00:00:00.000Z' })
  },
  async changedSession (id) {
    const cookie = sessions.encode({ id, pad: 'x'.repeat(id % 3 * 1000) })
    const { headers } = await expect('/session', { cookie }, 200, [id])
    const [, newCookie] = /=([^;]*)/.exec(headers['set-cookie'])
    equal(sessions.decode(newCookie).id, id)
  },
  truncatedCookie (id) {
    return expect('/session', { cookie: sessions.encode({ id }).slice(0, -1 - id % 20) }, 200, [null])
  },
  oversizedSession () {
    return expect('/session?noise=500', {}, 500, /SESSION_TOO_LARGE/)
  },
  unwritableValue () {
    return expect('/unwritable', {}, 500, /NOT_SERIALIZABLE/)
  },
  badBody (id) {
    const body = BAD_BODIES[id % BAD_BODIES.length](id)
    return expect('/echo', { body }, 400, /FST_ERR_CTP_\w+_JSON_BODY/)
  },
  utf16Body (id) {
    return expect('/echo', { body: Buffer.from(`\ufeff[${id}]`, 'utf16le') }, 200, [id])
  },
  clientThatLeaves (id) {
    if (id % 2 === 0) return hangUp(HALF_A_POST, false)
    return hangUp(`GET /large/${id} HTTP/1.1\r\nHost: localhost\r\n\r\n`, true)
  }
})

let sent = 0

/** One client's work: the next request, until all clients together have sent `total`. */
async function sendUntil (total) {
  while (sent < total) {
    ok(Date.now() < DEADLINE, 'the soak ran out of time')
    const sendKind = KINDS[sent % KINDS.length]
    const id = Math.floor(sent / KINDS.length)
    sent++
    await sendKind(id)
  }
}

try {
  const stages = []
  for (let stage = 1; stage <= STAGES; stage++) {
    await Promise.all(Array.from({ length: CLIENTS }, () => sendUntil(stage * REQUESTS_PER_STAGE)))
    stages.push({ count: sent, megabytes: await server.retained() })
  }

  const rows = stages.map(({ count, megabytes }) => [count, `${megabytes.toFixed(1)} MB`])
  printTable(['Requests', "Server's retained memory"], rows)
  ok(stages.at(-1).megabytes - stages[0].megabytes < ALLOWED_GROWTH_IN_MB, 'memory grew')
} finally {
  await server.stop()
}
