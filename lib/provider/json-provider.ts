import type { FastifyInstance, FastifyReply } from 'fastify'
import type { LoadsOptions } from '../codec/parser.js'
import type { JSONInput } from '../codec/text.js'
import { createEscaper, unicodeEscape } from '../values/escaper.js'
import { Markup } from '../values/markup.js'
import { setJsonType } from './content-type.js'
import type { DumpsOptions } from './provider-options.js'
import { readAll, writeText, type DumpTarget, type LoadSource } from './streams.js'

/** A Fastify instance of any kind: HTTP/1 or 2, with any logger and type provider. */
export type AnyFastifyInstance = Pick<FastifyInstance, 'version' | 'hasDecorator'>

/**
 * The base of every provider. Supply `dumps` and `loads`, and inherit the rest.
 *
 * @example
 * class Native extends JSONProvider {
 *   dumps (value: unknown) { return JSON.stringify(value) }
 *   loads (input: string | Uint8Array) { return JSON.parse(input.toString()) }
 * }
 */
export abstract class JSONProvider {
  readonly #app: WeakRef<FastifyInstance> | undefined

  /** `app` is optional, so that a provider also works alone. */
  constructor (app?: AnyFastifyInstance) {
    this.#app = app ? new WeakRef(app as FastifyInstance) : undefined
  }

  /** The Fastify instance, held weakly. */
  get app (): FastifyInstance | undefined {
    return this.#app?.deref()
  }

  /** Writes `value` as JSON text. */
  abstract dumps (value: unknown, options?: DumpsOptions): string

  /** Reads JSON from a string or bytes. Request bodies arrive as strings, already decoded. */
  abstract loads (input: JSONInput, options?: LoadsOptions): unknown

  /** Writes `value` to a stream or file as UTF-8, and leaves it open. If encoding fails, nothing is written. */
  async dump (value: unknown, target: DumpTarget, options?: DumpsOptions): Promise<void> {
    await writeText(this.dumps(value, options), target)
  }

  /** Reads a stream or file to its end, and parses it. */
  async load (source: LoadSource, options?: LoadsOptions): Promise<unknown> {
    return this.loads(await readAll(source), options)
  }

  /**
   * Makes every JSON response body: sets the content type and returns the text. Override it to add headers.
   * On a route with a response schema, `value` is already filtered.
   */
  response (reply: FastifyReply, value: unknown): string {
    const text = this.dumps(value)
    setJsonType(reply, mimetypeOf(this))
    return text
  }

  /**
   * JSON that is safe inside `<script>` or a single-quoted attribute, like Flask's `tojson`.
   *
   * @example
   * `<script>const user = ${app.json.htmlSafe(user)}</script>`
   */
  htmlSafe (value: unknown, options?: DumpsOptions): Markup {
    return new Markup(escapeForScript(this.dumps(value, options)))
  }
}

/** The media type of a provider's responses. The plugin's `mimetype` option can set it on any provider. */
export function mimetypeOf (provider: JSONProvider & { mimetype?: string }): string {
  return provider.mimetype ?? 'application/json'
}

/**
 * Escapes the characters that could end a script, an HTML attribute or, before ES2019, a line of JavaScript.
 * In JSON they occur only inside strings, where an escape is valid.
 */
export const escapeForScript = createEscaper("<>&'\u2028\u2029", unicodeEscape)
