import { buildApp } from './app.js'

const AJV = { ajv: { customOptions: { logger: false } } }

/**
 * An app with one route, and a function that sends it a request.
 * That gives `{ params, query, body, validationError }` as the handler saw them, or the `error` that was answered.
 */
export async function receiver (t, route, { options = { revive: true }, serverOptions = AJV, setUp }: any = {}) {
  const app = await buildApp(t, options, serverOptions)
  await setUp?.(app)

  let seen
  app.post(route.url ?? '/', route, async ({ params, query, body, headers, validationError }) => {
    seen = { params: { ...params }, query: { ...query }, body, headers, validationError }
    return ''
  })

  return async (payload = '{}', url = '/', headers = {}) => {
    const request = { method: 'POST', url, payload, headers: { 'content-type': 'application/json', ...headers } }
    const response = await app.inject(request)
    return response.statusCode === 200 ? seen : { error: response.json() }
  }
}

/** Sends the JSON `text` as the field `value` under `schema`, and gives that field or the error's status. */
export async function fieldReceiver (t, schema, settings?) {
  const { definitions, ...field } = schema
  const body = { type: 'object', definitions, properties: { value: field } }
  const send = await receiver(t, { schema: { body } }, settings)
  return async (text) => {
    const seen = await send(`{"value":${text}}`)
    return seen.error === undefined ? seen.body.value : seen.error.statusCode
  }
}
