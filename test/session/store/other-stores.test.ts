// The store suite again, on stores that behave as real ones may.
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { testRequiredMethods, testStore } from '../../helpers/store-suite.js'
import { REQUIRED_METHODS, resending, slow, wrapped } from '../../helpers/stores.js'

/** A store with only the required methods, whose `create` calls `onRepeat` for an id that it has. */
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

t.test('a store that takes a while', async (t) => testStore(t, () => slow(new MemorySessionStore())))

t.test('a store that runs every call twice', async (t) => testStore(t, () => resending(new MemorySessionStore())))

t.test('five methods, and a create() that refuses a known id', async (t) => {
  testRequiredMethods(t, () => plainStore(refuse))
})

t.test('five methods, and a create() that overwrites', async (t) => {
  testRequiredMethods(t, () => plainStore((store, id) => store.end(id)))
})
