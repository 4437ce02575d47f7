import { createReadStream, createWriteStream } from 'node:fs'
import { open, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { PassThrough, Readable, Writable } from 'node:stream'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'

const json = new DefaultJSONProvider()

t.test('dump waits for a slow stream, and leaves it open', async (t) => {
  const chunks = []
  let mostQueued = 0
  const target = new Writable({
    write (chunk, _encoding, done) {
      chunks.push(chunk)
      mostQueued = Math.max(mostQueued, this.writableLength)
      setImmediate(done)
    }
  })
  const value = 'é😀'.repeat(100_000)
  await json.dump(value, target, { ensureAscii: false })
  t.equal(Buffer.concat(chunks).toString(), `"${value}"`, 'all of the text arrives')
  t.ok(mostQueued <= 64 * 1024, 'one chunk waits at a time')
  t.notOk(target.writableEnded, 'the stream is open')
  t.equal(target.listenerCount('error'), 0, 'no listener is left')
})

t.test('dump can fill a stream that is read only afterwards', async (t) => {
  const target = new PassThrough()
  await json.dump([1], target)
  t.equal(String(target.read()), '[1]')
})

t.test('dump rejects when the target fails', async (t) => {
  const failure = new Error('disk full')
  const failing = new Writable({ write: (_chunk, _encoding, done) => done(failure) })
  await t.rejects(json.dump(1, failing), failure, 'a write fails')

  const closing = new Writable({ write () { this.destroy() } })
  await t.rejects(json.dump(1, closing), { code: 'ERR_STREAM_PREMATURE_CLOSE' }, 'it closes')

  await t.rejects(json.dump(1, new PassThrough().end()), { code: 'ERR_STREAM_WRITE_AFTER_END' }, 'it has ended')

  const homeless = createWriteStream(join(t.testdir(), 'missing', 'a.json'))
  await t.rejects(json.dump(1, homeless), { code: 'ENOENT' }, 'its file cannot be opened')

  await t.rejects(json.dump(1, 'a.json'), { code: 'FST_JSON_INVALID_ARGUMENT' }, 'it is no stream')
})

t.test('dump writes nothing if encoding fails', async (t) => {
  const target = new PassThrough()
  await t.rejects(json.dump(['a', /b/], target), { code: 'FST_JSON_NOT_SERIALIZABLE' })
  t.equal(target.read(), null)
})

t.test('files, by handle and by stream', async (t) => {
  const path = join(t.testdir(), 'a.json')
  const writing = await open(path, 'w')
  await json.dump({ a: 1 }, writing)
  await writing.write('\n')
  await writing.close()
  t.equal(await readFile(path, 'utf8'), '{"a": 1}\n', 'dump leaves the handle open')

  const reading = await open(path)
  t.strictSame(await json.load(reading, { parseInt: BigInt }), { a: 1n }, 'load reads a handle')
  await reading.close()

  t.strictSame(await json.load(createReadStream(path)), { a: 1 }, 'load reads a stream')
})

t.test('load joins characters that span chunks', async (t) => {
  const bytes = [...Buffer.from('"é😀"')].map((byte) => Uint8Array.of(byte))
  t.equal(await json.load(Readable.from(bytes)), 'é😀', 'bytes from a Node stream')
  t.equal(await json.load(Readable.toWeb(Readable.from(bytes))), 'é😀', 'bytes from a web stream')
  t.equal(await json.load(Readable.from(['"\ud83d', '\ude00"'])), '😀', 'the halves of a surrogate pair')

  async function * textThenBytes () {
    yield '"é'
    yield Buffer.from('"')
  }
  t.equal(await json.load(textThenBytes()), 'é', 'text and bytes from a generator')
})

t.test('load refuses what is no stream of text or bytes', async (t) => {
  await t.rejects(json.load('1'), { code: 'FST_JSON_INVALID_ARGUMENT' }, 'a string')
  await t.rejects(json.load(Readable.from([{}])), { code: 'FST_JSON_INVALID_ARGUMENT' }, 'a stream of objects')
})
