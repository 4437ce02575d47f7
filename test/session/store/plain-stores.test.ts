// The store suite again, on stores that have only the required methods, and expect each id to be created once.
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { testStore } from '../../helpers/store-suite.js'
import { REQUIRED_METHODS, wrapped } from '../../helpers/stores.js'

/** A store whose `create` calls `onRepeat` for an id that it has been given before. */
function plainStore (onRepeat) {
  const store = new MemorySessionStore()
  const created = new Set()

  return wrapped(store, async (call, name, id) => {
    if (name !== 'create') return await call()

    if (created.has(id)) onRepeat(store, id)
    created.add(id)
    return await call()
  }, REQUIRED_METHODS)
}

function refuse () {
  throw new Error('duplicate key')
}

function overwrite (store, id) {
  store.end(id)
}

for (const [name, onRepeat] of Object.entries({ refuses: refuse, overwrites: overwrite })) {
  t.test(`create() ${name} a known id`, async (t) => {
    testStore(t, () => plainStore(onRepeat), { hasList: false, usesOurClock: true })
  })
}
