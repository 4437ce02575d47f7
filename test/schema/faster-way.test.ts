import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { FasterWay } from '../../lib/schema/faster-way.js'
import { compileFilter } from '../helpers/filters.js'

/** Takes `count` turns on a clock that `turn` moves, and gives the share of them that went to way 1. */
function shareOfSecondWay (chooser, count, turn) {
  let now = 0
  let taken = 0
  const makeText = (way) => {
    const { time, length = 1 } = turn(way)
    now += time
    taken += way
    return 'x'.repeat(length)
  }

  for (let index = 0; index < count; index++) {
    const way = chooser.next()
    if (way === undefined) chooser.trial(makeText, { now: () => now })
    else makeText(way)
  }
  return taken / count
}

t.test('the faster way takes nearly all turns, and that follows the data', async (t) => {
  const chooser = new FasterWay()
  t.ok(shareOfSecondWay(chooser, 10_000, (way) => ({ time: [2, 1][way] })) > 0.99, 'the second is faster')
  t.ok(shareOfSecondWay(chooser, 20_000, (way) => ({ time: [1, 2][way] })) < 0.06, 'then the first is')
})

t.test('time is counted for each character', async (t) => {
  const turn = (way) => way === 0 ? { time: 1, length: 1 } : { time: 5, length: 10 }
  t.ok(shareOfSecondWay(new FasterWay(), 10_000, turn) > 0.99)
})

t.test('one interrupted turn does not decide', async (t) => {
  let count = 0
  const turn = (way) => {
    const isInterrupted = way === 1 && count++ % 3 === 0
    return { time: isInterrupted ? 100 : [2, 1][way] }
  }
  t.ok(shareOfSecondWay(new FasterWay(), 10_000, turn) > 0.99)
})

const textsOver100Turns = (filter, value) => {
  const provider = new DefaultJSONProvider()
  return new Set(Array.from({ length: 100 }, () => filter.dumps(value, provider)))
}

t.test('a route sends the same text in and between trials', async (t) => {
  const filter = compileFilter({ items: { properties: { name: { type: 'string' } } } })
  t.strictSame(textsOver100Turns(filter, [{ name: 'é', password: 'secret' }]), new Set(['[{"name":"\\u00e9"}]']))
})

t.test('so it does under a patched Array.prototype.toJSON', async (t) => {
  const filter = compileFilter({ items: { type: 'integer' } })
  Reflect.defineProperty(Array.prototype, 'toJSON', { value: () => 'patched', configurable: true })
  const texts = textsOver100Turns(filter, [1])
  delete Array.prototype.toJSON
  t.strictSame(texts, new Set(['[1]']))
})
