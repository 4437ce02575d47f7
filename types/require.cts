import { expectTypeOf } from 'expect-type'
import Fastify = require('fastify')
import jsonProvider = require('fastify-json-provider')

Fastify().register(jsonProvider, { provider: jsonProvider.DefaultJSONProvider })
expectTypeOf(jsonProvider.UUID.random().hex).toBeString()
