// Every kind of Mongoose cursor meets every event. After each, the server must have no cursor open.
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import mongoose from 'mongoose'
import t from 'tap'
import { changed, streamRecipe } from './page.js'
import { leave, PAST_PATIENCE, requestOf, startApp, until, WATCHED_APP } from './recipe-app.js'
import { startMongoDB } from './servers.js'

/** Far more than the sockets on the way can hold, and than one batch. */
const ROWS = 4000
const RECEIPT = Buffer.alloc(10_000)

const CURSORS = {
  'find()': 'Order.find()',
  'find().lean()': 'Order.find().lean()',
  'find().cursor()': 'Order.find().cursor()',
  'aggregate()': 'Order.aggregate([{ $match: {} }])',
  "the driver's find()": 'Order.collection.find()'
}

const EVENTS = {
  async 'the whole body' (t, { app }) {
    t.equal(JSON.parse(await requestOf(app, '/orders').body()).length, ROWS)
  },

  async HEAD (t, { app }) {
    t.equal(await requestOf(app, '/orders', { method: 'HEAD' }).status(), 200)
  },

  async 'a client that leaves before the call' (t, { app }) {
    const request = requestOf(app, '/orders?untilLeft')
    await request.untilLogged(/^arrived$/)
    await leave(request)
  },

  async 'a client that stops reading, and then leaves' (t, { app, database }) {
    const request = requestOf(app, '/orders')
    await request.status()
    t.equal(await database.countCursors(), 1, 'a cursor is open')
    await leave(request)
  },

  async 'a client that leaves a slow query' (t, { app, database }) {
    await database.delayNextQuery(PAST_PATIENCE)
    const request = requestOf(app, '/orders')
    await request.untilLogged(/^arrived$/)
    await leave(request)
    await sleep(PAST_PATIENCE)
  }
}

const FEED_EVENTS = {
  async 'a client that gets a change, and leaves' (t, { app, database }) {
    const request = await openFeed({ app, database })
    await database.orders.insertOne({ id: 0 })
    const [line] = await once(await request.response, 'data')
    t.equal(JSON.parse(line).operationType, 'insert')
    await leave(request)
  },

  async 'a client that leaves a quiet feed' (t, context) {
    await leave(await openFeed(context))
  },

  async HEAD (t, { app, database }) {
    t.equal(await requestOf(app, '/changes', { method: 'HEAD' }).status(), 200)
    await until('a cursor is open', async () => await database.countCursors() === 1)
  }
}

async function openFeed ({ app, database }) {
  const request = requestOf(app, '/changes')
  await until('a cursor is open', async () => await database.countCursors() === 1)
  return request
}

const server = await startMongoDB()
const client = new mongoose.mongo.MongoClient(server.url)
const admin = client.db('admin')
t.teardown(async () => {
  await client.close()
  await server.stop()
})

/** A database of its own for each app, which also gives its connections that name. */
async function makeDatabase (name) {
  const orders = client.db(name).collection('orders')
  await orders.insertMany(Array.from({ length: ROWS }, (_, id) => ({ id, receipt: RECEIPT })))

  async function countCursors () {
    const ofOrders = { ns: `${name}.orders`, cursor: { $exists: true } }
    const cursors = await admin.aggregate([{ $currentOp: { idleCursors: true } }, { $match: ofOrders }]).toArray()
    return cursors.length
  }

  function delayNextQuery (blockTimeMS) {
    const data = { failCommands: ['find', 'aggregate'], appName: name, blockConnection: true, blockTimeMS }
    return admin.command({ configureFailPoint: 'failCommand', mode: { times: 1 }, data })
  }

  const url = `${server.url.replace('/test?', `/${name}?`)}&appName=${name}`
  return { url, orders, countCursors, delayNextQuery }
}

async function checkEvents (t, { code, path, events, database }) {
  const app = await startApp(t, WATCHED_APP + code, { DATABASE_URL: database.url })

  for (const [name, event] of Object.entries(events)) {
    await t.test(name, { timeout: 60_000 }, async (t) => {
      await event(t, { app, database })
      // A query that is still on its way has no cursor yet.
      await sleep(300)
      await until('no cursor is open', async () => await database.countCursors() === 0)
      t.strictSame(app.log.filter(({ level }) => level >= 50), [], 'no cursor is open, and no error is logged')
    })
    // A cursor that stays open would fail every later event too.
    if (!t.passing()) return
  }

  await t.test('app.close()', async (t) => {
    const stalled = requestOf(app, path)
    await stalled.status()

    app.close()
    await until('the process ends', () => !app.isAlive())
    await t.rejects(stalled.body(), { code: 'ECONNRESET' }, 'the response is broken')
    t.equal(app.exitCode(), 0, 'the process ends by itself')
  })
}

// One after the other, since a server has one setting for delays.
for (const [index, [name, cursor]] of Object.entries(CURSORS).entries()) {
  t.test(name, { timeout: 300_000 }, async (t) => {
    const code = changed(streamRecipe('Mongoose'), 'Order.find()', cursor)
    await checkEvents(t, { code, path: '/orders', events: EVENTS, database: await makeDatabase(`cursor_${index}`) })
  })
}

t.test('watch()', { timeout: 300_000 }, async (t) => {
  // MongoDB can miss a close() that comes just as one wait for changes ends, also without the plugin. So no wait ends.
  const code = changed(streamRecipe('Mongoose'), 'watch()', 'watch([], { maxAwaitTimeMS: 60_000 })')
  await checkEvents(t, { code, path: '/changes', events: FEED_EVENTS, database: await makeDatabase('feed') })
})
