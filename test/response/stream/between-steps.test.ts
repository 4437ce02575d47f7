// The rule by which a source is closed, on a clock that the test moves. test/databases has it on real drivers.
import { PassThrough } from 'node:stream'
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

/** A source that notes each call, and whose step ends when the test says so. */
function slowCursor () {
  const cursor = { calls: [], [Symbol.asyncIterator]: () => cursor }
  cursor.next = () => new Promise((resolve, reject) => {
    cursor.calls.push('next')
    Object.assign(cursor, { resolve, reject })
  })
  cursor.return = () => cursor.calls.push('return')
  return cursor
}

const MOMENTS = { 'a source that was not read takes a step first': false, 'a step under way is waited for': true }

for (const [name, isStarted] of Object.entries(MOMENTS)) {
  t.test(name, async (t) => {
    const pass = fakeClock(t)
    const cursor = slowCursor()
    const source = new Source(cursor)
    if (isStarted) source.next()

    const closing = source.close()
    await pass(QUIET - 1)
    t.strictSame(cursor.calls, ['next'], 'it is not closed during the step')

    cursor.resolve({ value: 1 })
    await closing
    t.strictSame(cursor.calls, ['next', 'return'], 'it is closed after it')

    await source.close()
    await pass(QUIET)
    t.strictSame(cursor.calls, ['next', 'return'], 'and only once')
  })
}

const LATE_STEPS = {
  'an item closes it again': { end: (cursor) => cursor.resolve({ value: 1 }), calls: ['next', 'return', 'return'] },
  'its end does not': { end: (cursor) => cursor.resolve({ done: true }), calls: ['next', 'return'] },
  'a failure does not': { end: (cursor) => cursor.reject(new Error('closed')), calls: ['next', 'return'] }
}

for (const [name, { end, calls }] of Object.entries(LATE_STEPS)) {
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

  t.test(`a stream that is piped into after it was closed is opened until ${name}`, async (t) => {
    const pass = fakeClock(t)
    const events = []
    const rows = idleStream()
    const query = idleStream()
    rows.on('pipe', () => events.push(rows.closed ? 'piped while closed' : 'piped'))
    rows.on('close', () => events.push('closed'))

    new Source(rows).close()
    await pass(QUIET)
    query.pipe(rows)
    await pass(0)
    t.strictSame(events, ['closed', 'piped'])

    await deliver({ query, rows, pass })
    await pass(0)
    t.strictSame(events, ['closed', 'piped', 'closed'])
  })
}

t.test('a piped stream that has given an item gets no more time than any other', async (t) => {
  const pass = fakeClock(t)
  const rows = idleStream()
  const source = new Source(rows)
  const query = idleStream()
  query.pipe(rows)
  query.write(1)
  await source.next()

  source.next()
  source.close()
  await pass(QUIET)
  t.ok(rows.destroyed)
})

t.test('an error that a stream emits before it is read is not lost', async (t) => {
  const rows = idleStream()
  const source = new Source(rows)
  rows.emit('error', new Error('no database'))
  await t.rejects(source.next(), { message: 'no database' })
})
