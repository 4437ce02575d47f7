import t from 'tap'
import { fetchClient, listen, SECRET } from '../helpers/app.js'
import { jsonPost, startExample } from '../helpers/processes.js'
import { sessionApp } from '../helpers/sessions.js'

t.test('two processes with one secret serve one client in turn', async (t) => {
  const servers = await Promise.all([startExample(t, { SECRET_KEY: SECRET }), startExample(t, { SECRET_KEY: SECRET })])
  const client = fetchClient()
  await client(`${servers[1].url}/login`, jsonPost({ user: 'ada' }))
  for (let turn = 0; turn < 6; turn++) {
    const { user, cart } = await (await client(`${servers[turn % 2].url}/cart`, jsonPost({ item: 'tea' }))).json()
    t.strictSame([user, cart.length], ['ada', turn + 1])
  }
})

t.test("200 clients at once never see each other's data", async (t) => {
  const app = await sessionApp(t)
  app.get('/:id', async ({ session, params }) => {
    session.id ??= Number(params.id)
    session.counter ??= { count: 0 }
    await new Promise((resolve) => setTimeout(resolve, params.id % 7))
    session.counter.count += session.id
    return [session.id, session.counter.count]
  })
  const url = await listen(app)
  const ids = Array.from({ length: 200 }, (_, id) => id + 1)
  const turns = [1, 2, 3, 4, 5]
  const seen = await Promise.all(ids.map(async (id) => {
    const client = fetchClient()
    const answers = []
    for (const turn of turns) answers[turn - 1] = await (await client(`${url}/${id}`)).json()
    return answers
  }))
  t.strictSame(seen, ids.map((id) => turns.map((turn) => [id, id * turn])))
})
