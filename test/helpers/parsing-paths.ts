import { Readable } from 'node:stream'
import { TaggedJSONSerializer } from '../../lib/index.js'
import { buildApp, post } from './app.js'

/** Every way that the package reads JSON, each as a function from bytes to a value. */
export async function parsingPaths (t) {
  const app = await buildApp(t, {}, { onProtoPoisoning: 'ignore', onConstructorPoisoning: 'ignore' })
  let received
  const receive = (read) => async (request) => {
    received = read(request)
    return ''
  }
  app.post('/', receive((request) => request.body))
  app.post('/forced', { config: { forceJson: true } }, receive((request) => request.body))
  app.post('/text', receive((request) => request.getJson({ force: true })))

  const posting = (type, url) => async (bytes) => {
    const response = await post(app, bytes, type, url)
    if (response.statusCode !== 200) throw response.json()
    return received
  }

  const { json } = app
  const hooks = { parseInt: Number, parseFloat: Number, objectHook: (object) => object }
  return {
    string: async (bytes) => json.loads(bytes.toString()),
    bytes: async (bytes) => json.loads(bytes),
    hooks: async (bytes) => json.loads(bytes, hooks),
    stream: (bytes) => json.load(Readable.from([bytes])),
    body: posting('application/json', '/'),
    forceJson: posting('application/octet-stream', '/forced'),
    getJson: posting('text/plain', '/text'),
    tagged: async (bytes) => new TaggedJSONSerializer().loads(bytes)
  }
}
