import { testBasics } from '../session/store/suite/basics.js'
import { testBrowsers } from '../session/store/suite/browsers.js'
import { testDevices } from '../session/store/suite/devices.js'
import { testLifetimes } from '../session/store/suite/lifetimes.js'
import { testModel } from '../session/store/suite/model.js'
import { testTable } from '../session/store/suite/table.js'

/** What must hold with every store. `makeStore` gives an empty one. */
export function testStore (t, makeStore) {
  testRequiredMethods(t, makeStore)
  t.test('devices', async (t) => testDevices(t, makeStore))
}

/** The part of it that needs no `list` method. */
export function testRequiredMethods (t, makeStore) {
  t.test('basics', async (t) => testBasics(t, makeStore))
  t.test('the table', async (t) => testTable(t, makeStore))
  t.test('browsers', async (t) => testBrowsers(t, makeStore))
  t.test('lifetimes', async (t) => testLifetimes(t, makeStore))
  t.test('the model', async (t) => testModel(t, makeStore))
}
