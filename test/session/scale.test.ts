import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { fetchClient, listen } from '../helpers/app.js'
import { startServer } from '../helpers/processes.js'
import { sessionApp } from '../helpers/sessions.js'

t.test('two processes with one secret serve one client in turn', async (t) => {
  const start = () => startServer(t, process.execPath, ['test/session/server.js'])
  const servers = await Promise.all([start(), start()])
  const client = fetchClient()
  const expected = []

  for (let turn = 0; turn < 6; turn++) {
    await client(`${servers[turn % 2].url}/set/key${turn}`)
    expected.push(`key${turn}`)

    const response = await client(`${servers[(turn + 1) % 2].url}/keys`)
    t.strictSame(await response.json(), expected, `turn ${turn}`)
  }
})

t.test("200 clients at once never see each other's data", async (t) => {
  const app = await sessionApp(t)
  app.get('/:id', async ({ session, params }) => {
    session.id ??= Number(params.id)
    session.counter ??= { count: 0 }
    await sleep(params.id % 7)
    session.counter.count += session.id
    return [session.id, session.counter.count]
  })

  const url = await listen(app)
  const ids = Array.from({ length: 200 }, (_, index) => index + 1)
  const turns = [1, 2, 3, 4, 5]

  async function answersFor (id) {
    const client = fetchClient()
    const answers = []
    while (answers.length < turns.length) {
      const response = await client(`${url}/${id}`)
      answers.push(await response.json())
    }
    return answers
  }

  const expected = ids.map((id) => turns.map((turn) => [id, id * turn]))
  t.strictSame(await Promise.all(ids.map(answersFor)), expected)
})
