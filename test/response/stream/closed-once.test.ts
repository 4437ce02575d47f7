// A source is left at least as closed as `for await … break` leaves it, and is closed once.
// These stand-ins close as their libraries do. test/databases has the real ones.
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { logInto } from '../../helpers/app.js'
import { gate } from '../../helpers/assert.js'
import { errorsIn, LONG_ROW, never, open, serve, shortenQuietWait } from './helpers.js'

shortenQuietWait()
t.jobs = 64

/** Each takes the function that fetches a row, and the function that releases what the source holds. */
const SOURCES = {
  "TypeORM's stream, which releases on end or error" (fetchRow, release) {
    const stream = new Readable({ objectMode: true, read: async () => stream.push(await fetchRow()) })
    return stream.on('end', release).on('error', release)
  },

  'a Mongoose query, whose iterator is a stream with no return()' (fetchRow, release) {
    function destroy (error, done) {
      release()
      done(error)
    }
    const cursor = new Readable({ objectMode: true, destroy })
    Object.assign(cursor, { next: async () => ({ value: await fetchRow() }), close: release })
    return { [Symbol.asyncIterator]: () => cursor }
  },

  "MongoDB's watch(), whose wait only close() ends" (fetchRow, release) {
    const closed = gate()
    let isClosed = false
    return {
      close () {
        if (!isClosed) release()
        isClosed = true
        closed.open()
      },
      async * [Symbol.asyncIterator] () {
        try {
          while (true) {
            const row = await Promise.race([fetchRow(), closed])
            if (isClosed) throw new Error('ChangeStream is closed')
            yield row
          }
        } finally {
          this.close()
        }
      }
    }
  },

  'a source with only close()' (fetchRow, release) {
    return { close: release, [Symbol.asyncIterator]: () => ({ next: async () => ({ value: await fetchRow() }) }) }
  },

  'an iterator with only close()' (fetchRow, release) {
    return { [Symbol.asyncIterator]: () => ({ close: release, next: async () => ({ value: await fetchRow() }) }) }
  },

  'a cursor whose return() calls its close()' (fetchRow, release) {
    const cursor = { close: release, [Symbol.asyncIterator]: () => cursor }
    return Object.assign(cursor, { next: async () => ({ value: await fetchRow() }), return: () => cursor.close() })
  }
}

const PACES = {
  fast: () => async () => LONG_ROW,
  quiet () {
    const rows = [LONG_ROW]
    return async () => rows.pop() ?? never()
  }
}

const ENDINGS = {
  HEAD: ({ app }) => app.inject({ method: 'HEAD', url: '/' }),
  async 'a client that leaves' ({ url }) {
    const response = await open(url)
    await once(response, 'data')
    response.destroy()
  }
}

/** Ends one response, and checks that its source is released exactly once, with no error in the log. */
async function checkClosedOnce (t, makeSource, end) {
  const lines = []
  const released = gate()
  let releases = 0
  function release () {
    releases++
    released.open()
  }

  await end(await serve(t, () => makeSource(release), { server: logInto(lines) }))
  await released
  await sleep(100)
  t.equal(releases, 1)
  t.strictSame(errorsIn(lines), [])
}

for (const [name, makeSource] of Object.entries(SOURCES)) {
  for (const [pace, makeFetchRow] of Object.entries(PACES)) {
    for (const [ending, end] of Object.entries(ENDINGS)) {
      t.test(`${name}: ${pace}, ${ending}`, (t) => {
        return checkClosedOnce(t, (release) => makeSource(makeFetchRow(), release), end)
      })
    }
  }
}

t.test('an empty cursor, which releases at its end, is not closed again after HEAD', (t) => {
  function emptyCursor (release) {
    async function finish () {
      release()
      return { done: true }
    }
    return { [Symbol.asyncIterator]: () => ({ next: finish, return: finish }) }
  }
  return checkClosedOnce(t, emptyCursor, ENDINGS.HEAD)
})

t.test("a generator that calls its source's close(), as that of Node's opendir does, is left to do so", (t) => {
  function folder (release) {
    return {
      close: release,
      async * [Symbol.asyncIterator] () {
        try {
          while (true) yield LONG_ROW
        } finally {
          this.close()
        }
      }
    }
  }
  return checkClosedOnce(t, folder, ENDINGS.HEAD)
})

t.test('a collection that happens to have close() stays open', async (t) => {
  const shared = Object.assign(new Set([1, 2]), { close: () => t.fail('it is closed') })
  const { app } = await serve(t, () => shared)

  await app.inject({ method: 'HEAD', url: '/' })
  t.equal((await app.inject('/')).body, '[1,2]\n')
})

t.test('a slow source with destroy() gets that call once', (t) => {
  function slowSource (release) {
    return {
      destroy: release,
      async * [Symbol.asyncIterator] () {
        yield await sleep(80, 1)
      }
    }
  }
  return checkClosedOnce(t, slowSource, ENDINGS.HEAD)
})
