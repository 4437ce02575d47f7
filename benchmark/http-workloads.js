// The rows of the HTTP benchmark. `ours` and `peer` name apps in http-apps.js.
// A row with a `body` is a POST, and one with a `login` sends the cookie that it got from that path.
import { plainRows, typedRows } from './workloads.js'

export const STOCK = 'stock Fastify'
export const CONNECT_REDIS = '@fastify/session with connect-redis'
const SECURE_SESSION = '@fastify/secure-session'

const READ_SESSION = { path: '/read', login: '/login' }
const WRITE_SESSION = { path: '/session', login: '/login', countsVisits: true }
const POST_TYPED_ROWS = { path: '/typed', body: JSON.stringify(typedRows(200)) }

export const WORKLOADS = [
  { work: 'Hello world', path: '/hello', ours: 'provider', peer: STOCK },
  { work: 'Hello world, FastifyJSONProvider', path: '/hello', ours: 'FastifyJSONProvider', peer: STOCK },
  { work: '50 typed rows, no schema', path: '/rows', ours: 'provider', peer: STOCK },
  { work: '50 typed rows, with a schema', path: '/schema', ours: 'provider', peer: STOCK },
  { work: 'POST of 10 KB', path: '/post', body: JSON.stringify(plainRows(107)), ours: 'provider', peer: STOCK },

  { work: 'Revive: POST of 200 typed rows', ...POST_TYPED_ROWS, ours: 'revive on', peer: 'stock Fastify, by hand' },
  { work: 'Revive: POST of 200 typed rows', ...POST_TYPED_ROWS, ours: 'revive on', peer: 'stock Fastify with zod' },
  {
    work: 'Revive: POST of 800 kB of zeros beside a nullable date',
    path: '/zeros',
    body: JSON.stringify({ at: '2026-03-11T06:30:45Z', counts: new Array(400_000).fill(0) }),
    ours: 'revive on',
    peer: STOCK
  },
  {
    work: 'Revive: POST of 200 rows with no formats',
    path: '/plain',
    body: JSON.stringify(plainRows(200)),
    ours: 'revive on',
    peer: 'revive off'
  },

  { work: 'Signed cookie: read and write', ...WRITE_SESSION, ours: 'signed', peer: SECURE_SESSION },
  { work: 'Signed cookie: sent, not used', path: '/hello', login: '/login', ours: 'signed', peer: STOCK },
  {
    work: 'Signed cookie: permanent, refreshed, not used',
    path: '/hello',
    login: '/login?_permanent=1',
    ours: 'signed',
    peer: STOCK
  },
  { work: 'Encrypted cookie: read', ...READ_SESSION, ours: 'encrypted', peer: SECURE_SESSION },
  { work: 'Encrypted cookie: read and write', ...WRITE_SESSION, ours: 'encrypted', peer: SECURE_SESSION },
  { work: 'Redis: read', ...READ_SESSION, ours: 'stored', peer: CONNECT_REDIS },
  { work: 'Redis: read and write', ...WRITE_SESSION, ours: 'stored', peer: CONNECT_REDIS }
]
