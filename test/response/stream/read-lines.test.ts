// The manual's sample for reading JSON Lines, on what a network can do to a response.
import { readFileSync } from 'node:fs'
import { runInThisContext } from 'node:vm'
import t from 'tap'
import { gate } from '../../helpers/assert.js'
import { LONG_ROW, serve } from './helpers.js'

const [sample] = /^async function \* readLines .*?^}/ms.exec(readFileSync('docs/streaming.md', 'utf8'))
const readLines = runInThisContext(`(${sample})`)

async function readAll (response) {
  const items = []
  for await (const item of readLines(response)) items.push(item)
  return items
}

function inChunks (text, size) {
  const bytes = Buffer.from(text)
  function start (controller) {
    for (let at = 0; at < bytes.length; at += size) controller.enqueue(bytes.subarray(at, at + size))
    controller.close()
  }
  return new Response(new ReadableStream({ start }))
}

t.test('lines and characters may be split anywhere', async (t) => {
  for (const size of [1, 2, 3, 7, 100]) {
    const items = await readAll(inChunks('{"name":"Zoë 😀"}\n12\n"日本"\n', size))
    t.strictSame(items, [{ name: 'Zoë 😀' }, 12, '日本'], `chunks of ${size} bytes`)
  }
})

t.test('an empty body has no items', async (t) => {
  t.strictSame(await readAll(inChunks('', 1)), [])
})

t.test('a body that ends inside a line throws, though that part is JSON', async (t) => {
  await t.rejects(readAll(inChunks('12\n34', 2)), { message: /middle of a line/ })
})

t.test('an error response throws', async (t) => {
  const { url } = await serve(t, () => [/a/], { options: { lines: true } })
  await t.rejects(readAll(await fetch(url)), { message: /500/ })
})

t.test('a response that breaks between two lines throws', async (t) => {
  const received = gate()
  async function * rows () {
    yield 1
    await received
    throw new Error('lost')
  }
  const { url } = await serve(t, rows, { options: { lines: true } })

  const items = readLines(await fetch(url))
  t.equal((await items.next()).value, 1)
  received.open()
  await t.rejects(items.next())
})

t.test('leaving the loop early closes the source', async (t) => {
  const closed = gate()
  function * rows () {
    try {
      while (true) yield LONG_ROW
    } finally {
      closed.open()
    }
  }
  const { url } = await serve(t, rows, { options: { lines: true } })

  const items = readLines(await fetch(url))
  await items.next()
  await items.return()
  await t.resolves(closed)
})
