import { createReadStream } from 'node:fs'
import Big from 'big.js'
import { expectTypeOf } from 'expect-type'
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify'
import jsonProvider, {
  DefaultJSONProvider, FastifyJSONProvider, JSONProvider, JSONTag, Markup, TaggedJSONSerializer, tuple, UUID, type Tuple
} from 'fastify-json-provider'
import { dumps, jsonify, withApp } from 'fastify-json-provider/json'

class Native extends JSONProvider {
  dumps (value: unknown): string { return JSON.stringify(value) }
  loads (input: string | Uint8Array): unknown { return JSON.parse(input.toString()) }
}

class Custom extends DefaultJSONProvider {
  override sortKeys = false
  override dateFormat = 'iso' as const

  constructor (app: FastifyInstance) {
    super(app)
    app.log.info('made')
  }

  override default (value: unknown): unknown { return super.default(value) }
  override response (reply: FastifyReply, value: unknown): string { return super.response(reply, value) }
}

const app = Fastify()
app.register(jsonProvider)
app.register(jsonProvider, {
  provider: Custom,
  compact: null,
  prefix: '/a',
  default: (value, fallback) => fallback(value)
})
app.register(jsonProvider, { provider: new Native() })
app.register(jsonProvider, { provider: FastifyJSONProvider, largeIntegers: 'bigint' })
// @ts-expect-error: misspelt
app.register(jsonProvider, { sortkeys: true })
// @ts-expect-error: not a format
app.register(jsonProvider, { dateFormat: 'unix' })

app.json = new Native(app)
app.json.sortKeys = false
// @ts-expect-error: a class, not an instance
app.json = Native
expectTypeOf(app.json.dumps(1, { indent: 2, separators: [',', ':'] })).toBeString()
expectTypeOf(app.json.loads(Buffer.alloc(1), { parseInt: BigInt, parseFloat: Big })).toBeUnknown()
expectTypeOf(app.json.htmlSafe(1)).toEqualTypeOf<Markup>()
expectTypeOf(app.json.load(createReadStream(''))).resolves.toBeUnknown()
expectTypeOf(app.json.load(new ReadableStream())).resolves.toBeUnknown()

app.post('/', { config: { forceJson: true } }, async (request, reply) => {
  expectTypeOf(request.isJson).toBeBoolean()
  expectTypeOf(request.getJson<number[]>()).toEqualTypeOf<number[]>()
  expectTypeOf(request.getJson<number[]>({ silent: true })).toEqualTypeOf<number[] | null>()
  return reply.code(201).jsonify(1, 2).jsonp(1, 'show')
})
app.get('/', (_request, reply) => reply
  .jsonStream(new Set([1]))
  .jsonStream(createReadStream(''))
  .jsonStream(new ReadableStream(), { lines: true }))
// @ts-expect-error: text is no source
app.get('/', (_request, reply) => reply.jsonStream('text'))
// @ts-expect-error: not a boolean
app.post('/', { config: { forceJson: 'yes' } }, async () => '')

const http2 = Fastify({ http2: true })
http2.register(jsonProvider)
http2.json = new Native(http2)
expectTypeOf(withApp(http2, () => dumps(1))).toBeString()
expectTypeOf(jsonify(1)).toEqualTypeOf<FastifyReply>()

expectTypeOf(tuple(1, 'a')[1]).toBeString()
export const pair: Tuple<string> = tuple('a', 'b')
export const point: readonly [number, string] = tuple(1, 'a')
// @ts-expect-error A tuple is frozen.
tuple(1, 2)[0] = 3
new DefaultJSONProvider().loads('1', { largeIntegers: 'bigint' })
expectTypeOf(UUID.random().hex).toBeString()

class TagURL extends JSONTag<URL> {
  key = ' url'
  check (value: unknown): boolean { return value instanceof URL }
  toJson (url: URL): string { return url.href }
  fromJson (href: string): URL { return new URL(href) }
}
new TaggedJSONSerializer().register(TagURL, { force: true, index: 0 })
