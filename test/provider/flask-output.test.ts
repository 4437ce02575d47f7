import t from 'tap'
import { buildApp } from '../helpers/app.js'
import { readVectors } from '../helpers/vectors.js'

t.test("output equals real Flask's byte for byte", async (t) => {
  const { vectors } = readVectors('flask-output.json')
  const app = await buildApp(t)
  app.get('/:index', async (request, reply) => reply.jsonify(vectors[request.params.index].value))

  async function bodyOf (index, compact) {
    app.json.compact = compact
    const response = await app.inject(`/${index}`)
    return response.body
  }

  for (const [index, { value, ...expected }] of vectors.entries()) {
    const actual = {
      dumps: app.json.dumps(value),
      unescaped: app.json.dumps(value, { ensureAscii: false }),
      tabs: app.json.dumps(value, { indent: '\t', separators: [' ,', ' : '] }),
      flat: app.json.dumps(value, { indent: 0 }),
      tojson: String(app.json.htmlSafe(value)),
      compact: await bodyOf(index, true),
      indented: await bodyOf(index, false)
    }
    for (const [way, text] of Object.entries(expected)) t.equal(actual[way], text, `vector ${index}, ${way}`)
  }
})
