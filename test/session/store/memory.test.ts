import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { testStore } from '../../helpers/store-suite.js'
import { freezeTime } from '../../helpers/vectors.js'

testStore(t, () => new MemorySessionStore(), { usesOurClock: true })

t.test('expired sessions are swept out as new ones come', async (t) => {
  const wait = freezeTime(t, 0)
  const store = new MemorySessionStore()
  await store.create('first', { a: '1' }, { seconds: 1, owner: 'o' })

  wait(2)
  for (let id = 0; id < 1100; id++) await store.create(String(id), { a: '1' }, { seconds: 1, owner: undefined })

  wait(-2)
  t.equal(await store.load('first'), null, 'it is gone, though by the clock it would live again')
  t.strictSame(await store.load('0'), { a: '1' }, 'the others stay')
})
