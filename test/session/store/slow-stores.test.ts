// The store suite again, on stores that behave as those across a network do.
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { testStore } from '../../helpers/store-suite.js'
import { resending, slow } from '../../helpers/stores.js'

t.test('a store that takes a while', async (t) => testStore(t, () => slow(new MemorySessionStore())))

t.test('a store that runs every call twice', async (t) => testStore(t, () => resending(new MemorySessionStore())))
