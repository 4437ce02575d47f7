import { testBasics } from '../session/store/suite/basics.js'
import { testBrowsers } from '../session/store/suite/browsers.js'
import { testCrowds } from '../session/store/suite/crowds.js'
import { testDevices } from '../session/store/suite/devices.js'
import { testLifetimes } from '../session/store/suite/lifetimes.js'
import { testPromises } from '../session/store/suite/promises.js'
import { testTable } from '../session/store/suite/table.js'

/**
 * What must hold with every store. `makeStore` gives an empty one.
 * A store without `list` passes `hasList: false`, and one that goes by `Date.now()` passes `usesOurClock: true`.
 */
export function testStore (t, makeStore, { hasList = true, usesOurClock = false } = {}) {
  t.test('basics', async (t) => testBasics(t, makeStore, { usesOurClock }))
  t.test('the table', async (t) => testTable(t, makeStore))
  t.test('browsers', async (t) => testBrowsers(t, makeStore))
  t.test('lifetimes', async (t) => testLifetimes(t, makeStore))
  t.test('crowds', async (t) => testCrowds(t, makeStore))
  t.test('promises', async (t) => testPromises(t, makeStore, { hasList }))
  if (hasList) t.test('devices', async (t) => testDevices(t, makeStore))
}
