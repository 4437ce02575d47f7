import { on, EventEmitter } from 'node:events'
import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import type { StreamOptions } from 'fastify-json-provider'

expectTypeOf<StreamOptions>().toEqualTypeOf<{ lines?: boolean, immediate?: boolean }>()

const FEED: StreamOptions = { lines: true, immediate: true }
const app = Fastify()

app.get('/', (_request, reply) => reply.jsonStream(on(new EventEmitter(), 'order'), FEED))
// @ts-expect-error: not a boolean
app.get('/', (_request, reply) => reply.jsonStream([], { immediate: 'yes' }))
