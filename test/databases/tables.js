// The manual's table of orders in each kind of database, and its rows in the database's own text.
import mongoose from 'mongoose'
import { recipe } from './page.js'
import { MARIADB, POSTGRES } from './scratch.js'
import { startMongoDB } from './servers.js'

/** The URL of another database on the same server. */
function urlOf (server, name) {
  return Object.assign(new URL(server.url), { pathname: `/${name}` }).href
}

function sqlTables (kind, { createTable, columnsAsText, setZone }) {
  async function open (server, name) {
    const admin = await kind.connect(server.url)
    await admin.query(`CREATE DATABASE ${name}`)
    await admin.end()

    const url = urlOf(server, name)
    const { query, end } = await kind.connect(url)
    await query(createTable)
    const texts = async () => (await query(`SELECT ${columnsAsText} FROM orders`)).map((row) => ({ ...row }))

    async function reset (zone) {
      await query('DELETE FROM orders')
      if (setZone !== undefined) await query(setZone(name, zone))
    }
    return { url, query, end, texts, reset }
  }
  return { start: kind.start, open }
}

/** MongoDB's own conversion to text. It has no type for a day, so one is text, or a date at midnight UTC. */
const MONGODB_AS_TEXT = {
  _id: 0,
  id: { $toString: '$id' },
  total: { $toString: '$total' },
  day: { $replaceOne: { input: { $toString: '$day' }, find: 'T00:00:00.000Z', replacement: '' } },
  placed: { $toString: '$placed' },
  receipt: { $convert: { input: '$receipt', to: 'string', format: 'base64' } }
}

/**
 * For each kind of database: `start()` starts a server, and `open(server, name)` makes a database with an empty table.
 * That has `url`, `texts()`, `end()` and `reset(zone)`, which empties it. PostgreSQL also moves to that time zone.
 */
export const TABLES = {
  PostgreSQL: sqlTables(POSTGRES, {
    createTable: recipe('PostgreSQL', 'sql'),
    columnsAsText: `id::text, total::text, day::text, encode(receipt, 'base64') AS receipt,
      to_char(placed AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS placed`,
    setZone: (name, zone) => `ALTER DATABASE ${name} SET timezone = '${zone}'`
  }),

  MariaDB: sqlTables(MARIADB, {
    createTable: recipe('MariaDB', 'sql'),
    columnsAsText: `CONCAT(id) AS id, CONCAT(total) AS total, CONCAT(day) AS day, TO_BASE64(receipt) AS receipt,
      CONCAT(REPLACE(placed, ' ', 'T'), 'Z') AS placed`
  }),

  MongoDB: {
    start: startMongoDB,
    async open (server, name) {
      const url = urlOf(server, name)
      const client = new mongoose.mongo.MongoClient(url)
      const orders = client.db().collection('orders')
      const texts = () => orders.aggregate([{ $project: MONGODB_AS_TEXT }]).toArray()
      return { url, texts, reset: () => orders.deleteMany(), end: () => client.close() }
    }
  }
}
