// When a source is closed, on a clock that the test moves. test/databases has it on real drivers.
import { PassThrough, Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import FakeTimers from '@sinonjs/fake-timers'
import t from 'tap'
import { Source } from '../../../lib/response/stream/source.js'

const QUIET = 3000
const FIRST_ITEM = 60_000

/** Gives the function that lets time pass. */
function fakeClock (t) {
  const clock = FakeTimers.install({ toFake: ['setTimeout', 'clearTimeout'] })
  t.teardown(() => clock.uninstall())

  return async (milliseconds) => {
    await nextTurn()
    clock.tick(milliseconds)
    await nextTurn()
  }
}

/** A source that notes each call, and whose read ends when the test says so. */
function slowCursor () {
  const cursor = { calls: [], [Symbol.asyncIterator]: () => cursor }
  cursor.next = () => new Promise((resolve, reject) => {
    cursor.calls.push('next')
    Object.assign(cursor, { resolve, reject })
  })
  cursor.return = () => cursor.calls.push('return')
  return cursor
}

const MOMENTS = { 'a source that was not read is read first': false, 'a pending read is waited for': true }

for (const [name, isStarted] of Object.entries(MOMENTS)) {
  t.test(name, async (t) => {
    const pass = fakeClock(t)
    const cursor = slowCursor()
    const source = new Source(cursor)
    if (isStarted) source.read()

    const closing = source.close()
    await pass(QUIET - 1)
    t.strictSame(cursor.calls, ['next'], 'it is not closed during the read')

    cursor.resolve({ value: 1 })
    await closing
    t.strictSame(cursor.calls, ['next', 'return'], 'it is closed after it')

    await source.close()
    await pass(QUIET)
    t.strictSame(cursor.calls, ['next', 'return'], 'and only once')
  })
}

const LATE_READS = {
  'an item, which shows that it ignored that, closes it': {
    end: (cursor) => cursor.resolve({ value: 1 }),
    calls: ['next', 'return', 'return']
  },
  'its end does not': { end: (cursor) => cursor.resolve({ done: true }), calls: ['next', 'return'] },
  'a failure does not': { end: (cursor) => cursor.reject(new Error('closed')), calls: ['next', 'return'] }
}

for (const [name, { end, calls }] of Object.entries(LATE_READS)) {
  t.test(`a quiet source is closed after 3 seconds, and then ${name}`, async (t) => {
    const pass = fakeClock(t)
    const cursor = slowCursor()

    const closing = new Source(cursor).close()
    await pass(QUIET)
    t.strictSame(cursor.calls, ['next', 'return'])

    end(cursor)
    await closing
    t.strictSame(cursor.calls, calls)
  })
}

const MONGO_CURSORS = {
  MongoDB: (id) => ({ addCursorFlag () {}, id }),
  Mongoose: (id) => ({ addCursorFlag () {}, cursor: { id } })
}

for (const [name, fieldsOf] of Object.entries(MONGO_CURSORS)) {
  t.test(`a slow cursor of ${name} is not closed before the server has given it an id`, async (t) => {
    const pass = fakeClock(t)
    const opening = Object.assign(slowCursor(), fieldsOf(undefined))
    const tailing = Object.assign(slowCursor(), fieldsOf(1))

    const closing = new Source(opening).close()
    new Source(tailing).close()
    await pass(QUIET)
    t.strictSame(opening.calls, ['next'], 'one with no id stays open')
    t.strictSame(tailing.calls, ['next', 'return'], 'one with an id is closed')

    opening.resolve({ value: 1 })
    await closing
    t.strictSame(opening.calls, ['next', 'return'], 'the first is closed after its item')
  })
}

const idleStream = () => new PassThrough({ objectMode: true })

const DELIVERIES = {
  'its first item': ({ query }) => query.write(1),
  'its end': ({ query }) => query.end(),
  'an error': ({ rows }) => rows.emit('error', new Error('bad SQL')),
  '60 seconds more': ({ pass }) => pass(FIRST_ITEM)
}

for (const [name, deliver] of Object.entries(DELIVERIES)) {
  t.test(`a stream that has been piped into stays open until ${name}`, async (t) => {
    const pass = fakeClock(t)
    const rows = idleStream()
    const query = idleStream()

    new Source(rows).close()
    query.pipe(rows)
    await pass(QUIET)
    t.notOk(rows.destroyed, 'it is still open')

    await deliver({ query, rows, pass })
    await pass(0)
    t.ok(rows.destroyed, 'it is closed')
  })

  t.test(`a stream that waits for a pipe, as knex's does, stays open until the pipe and ${name}`, async (t) => {
    const pass = fakeClock(t)
    const events = []
    const rows = idleStream()
    const query = idleStream()
    rows.on('pipe', () => events.push('piped'))
    rows.on('close', () => events.push('closed'))

    new Source(rows).close()
    await pass(QUIET)
    await pass(2 * FIRST_ITEM)
    query.pipe(rows)
    await pass(FIRST_ITEM - 1)
    t.strictSame(events, ['piped'], 'it is still open')

    await deliver({ query, rows, pass })
    await pass(0)
    t.strictSame(events, ['piped', 'closed'], 'it is closed once')
  })
}

for (const [name, pagesBefore] of Object.entries({ 'after its first page': 1, 'before its first page': 0 })) {
  t.test(`a stream that is filled page by page, and is closed ${name}, emits close once`, async (t) => {
    const pass = fakeClock(t)
    const rows = idleStream()
    const addPage = () => Readable.from([1]).pipe(rows, { end: false })
    let closings = 0
    rows.on('close', () => closings++)

    const source = new Source(rows)
    if (pagesBefore > 0) addPage()
    source.close()
    await pass(QUIET)

    for (let page = 0; page < 3; page++) {
      addPage()
      await pass(FIRST_ITEM)
    }
    t.equal(closings, 1)
  })
}

t.test('a piped stream that has given an item gets no more time than any other', async (t) => {
  const pass = fakeClock(t)
  const rows = idleStream()
  const source = new Source(rows)
  const query = idleStream()
  query.pipe(rows)
  query.write(1)
  await source.read()

  source.read()
  source.close()
  await pass(QUIET)
  t.ok(rows.destroyed)
})

t.test('a stream that has failed by itself is not destroyed again', async (t) => {
  const rows = idleStream()
  const source = new Source(rows)
  rows.destroy(new Error('no database'))
  await t.rejects(source.read())

  const calls = t.capture(rows, 'destroy')
  await source.close()
  t.strictSame(calls(), [])
})

t.test('an error that a stream emits before it is read is not lost', async (t) => {
  const rows = idleStream()
  const source = new Source(rows)
  rows.emit('error', new Error('no database'))
  await t.rejects(source.read(), { message: 'no database' })
})
