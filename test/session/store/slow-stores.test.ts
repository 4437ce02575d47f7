// The store suite again, on stores that behave as those across a network do.
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { testStore } from '../../helpers/store-suite.js'
import { resending, slow } from '../../helpers/stores.js'

for (const [name, wrap] of Object.entries({ 'takes a while': slow, 'runs every call twice': resending })) {
  t.test(`a store that ${name}`, async (t) => {
    testStore(t, () => wrap(new MemorySessionStore()), { usesOurClock: true })
  })
}
