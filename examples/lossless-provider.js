import { JSONProvider } from 'fastify-json-provider'
import { parse, stringify } from 'lossless-json'

/** A provider on another JSON library. With lossless-json, numbers keep every digit from request to response. */
export class LosslessProvider extends JSONProvider {
  dumps (value, options) {
    return stringify(value, undefined, options?.indent ?? undefined) ?? 'null'
  }

  loads (input) {
    return parse(typeof input === 'string' ? input : new TextDecoder('utf-8', { fatal: true }).decode(input))
  }
}
