// Declares the plugin's decorators and route options on Fastify's types.
import type { FastifyInstance } from 'fastify'
import type { DefaultJSONProvider } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import type { StreamOptions } from '../response/stream/json-stream.js'
import type { StreamSource } from '../response/stream/source.js'
import type { SecureCookieSessionInterface } from '../session/interface.js'
import type { Session } from '../session/types.js'
import type { GetJsonOptions } from '../request/get-json.js'

/** The decorators that @fastify/secure-session or @fastify/session declares, if the program imports either. */
type OtherSessionMembers = Extract<keyof FastifyInstance, 'createSecureSession' | 'decryptSession'>

/** Whether another plugin has a `request.session` of its own. */
type HasOtherSessions = OtherSessionMembers extends never ? false : true

/** Inherited and not declared, so that another session plugin's type can take its place. */
interface WithSession {
  /** The client's session. Needs the `session` option. */
  readonly session: HasOtherSessions extends true ? unknown : Session
}

declare module 'fastify' {
  interface FastifyInstance {
    /** This scope's provider. It is typed as the default one, so that its attributes need no cast. */
    get json (): DefaultJSONProvider
    /** Replaces the provider, from the next response on. */
    set json (provider: JSONProvider)
    /** Opens, creates, lists and revokes this scope's sessions. Needs the `session` option. */
    sessionInterface: SecureCookieSessionInterface
  }

  interface FastifyReply {
    /**
     * Sends JSON: no value is `null`, one is itself, several are an array. Strings and Buffers are encoded too.
     *
     * @example
     * return reply.code(201).jsonify(order)
     */
    jsonify (...values: unknown[]): this
    /**
     * Sends a script that calls `callback` with `value`. With no callback it sends JSON; a bad one is a 400.
     *
     * @example
     * return reply.jsonp(order, request.query.callback)
     */
    jsonp (value: unknown, callback?: string | null): this
    /**
     * Sends the items of `source` as they come, each through the route's item schema and the provider.
     * Return its result.
     *
     * @example
     * return reply.jsonStream(db.cursor(), { lines: true })
     */
    jsonStream (source: StreamSource, options?: StreamOptions): this
  }

  interface FastifyRequest extends WithSession {
    /** Whether the content type is `application/json` or `application/*+json`. */
    readonly isJson: boolean
    /**
     * The parsed JSON body. Throws a 415 for another content type, and a 400 for a bad body.
     *
     * @example
     * const filter = request.getJson({ silent: true }) ?? {}
     */
    getJson<Body = unknown> (options?: GetJsonOptions & { silent?: false }): Body
    getJson<Body = unknown> (options: GetJsonOptions): Body | null
  }

  interface FastifyContextConfig {
    /** Read any request body as JSON, whatever its content type. */
    forceJson?: boolean
    /** Turns the reviving of this route's requests on or off, whatever the plugin's `revive` option says. */
    revive?: boolean
    /**
     * With `{ refresh: false }`, reading the session on this route does not renew it.
     * `false` does the same, and also skips loading the session from a store.
     */
    session?: boolean | { refresh?: boolean }
  }
}
