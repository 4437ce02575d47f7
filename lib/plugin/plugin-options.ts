import type { FastifyInstance } from 'fastify'
import { invalidOption } from '../errors.js'
import {
  BOOLEAN, checkOption, checkOptions, FUNCTION, OBJECT, oneOf, rule, type Rule, type Rules
} from '../option-rules.js'
import { DefaultJSONProvider } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { ATTRIBUTE_RULES, type DefaultFunction, type ProviderAttributes } from '../provider/provider-options.js'
import { roundsLargeIntegers } from '../request/route-settings.js'
import type { ReviveFunction, SendFunction } from '../schema/formats/app-functions.js'
import type { TimeZone } from '../schema/formats/send-dates.js'
import type { SessionOptions } from '../session/session-options.js'
import { isObject, isPlainObject } from '../values/objects.js'

/** The plugin's options. Each provider attribute, when given, is set on the provider. */
export interface JSONProviderOptions extends Partial<ProviderAttributes> {
  /** A provider class or instance, which becomes `app.json`. Default `DefaultJSONProvider`. */
  provider?: JSONProvider | (new (app: FastifyInstance) => JSONProvider)
  /** Converts your own types. Leave the rest to `fallback(value)`. */
  default?: DefaultFunction
  /** Whether request bodies go through `app.json.loads`. Default `true`. */
  parseBody?: boolean
  /**
   * Gives handlers a `Date`, `bigint`, `Big` or `Buffer` where a request schema's `format` says so. Default `false`.
   * An object turns it on too, and adds a format, replaces one, or with `false` takes one out.
   *
   * @example
   * await app.register(jsonProvider, { revive: { uuid: (text) => new UUID(text), date: false } })
   */
  revive?: boolean | Record<string, ReviveFunction | false | undefined>
  /**
   * For each format, a function that gives the text to send. It gets every value except `null` under a
   * `string` response schema with that format.
   *
   * @example
   * await app.register(jsonProvider, { send: { money: (amount) => new Big(amount).toFixed(2) } })
   */
  send?: Record<string, SendFunction | undefined>
  /**
   * The zone in which a `Date` stands for a `date` or a `time`, in requests and in responses. Default `'local'`.
   * Set the one that your database driver uses.
   */
  timeZone?: TimeZone
  /** Turns on `request.session`. Without it the plugin adds nothing that has to do with cookies. */
  session?: SessionOptions
}

function isProvider (value: unknown): boolean {
  return isObject(value) && ['dumps', 'loads', 'response'].every((method) => typeof value[method] === 'function')
}

function isProviderClass (value: unknown): boolean {
  return typeof value === 'function' && typeof value.prototype?.response === 'function'
}

const REVIVER = rule('a function, or false', (value) => typeof value === 'function' || value === false)

const PLUGIN_RULES: Rules<JSONProviderOptions> = {
  provider: rule(
    'a JSONProvider class or instance, with dumps() and loads()',
    (value) => isProvider(value) || isProviderClass(value)
  ),
  ...ATTRIBUTE_RULES,
  default: FUNCTION,
  parseBody: BOOLEAN,
  revive: rule('true, false or an object of formats', (value) => BOOLEAN.accepts(value) || isPlainObject(value)),
  send: rule('an object of formats', isPlainObject),
  timeZone: oneOf('local', 'utc'),
  session: OBJECT
}

/** Throws for invalid and misspelt options. Fastify's own `register()` options are allowed. */
export function checkPluginOptions (options: JSONProviderOptions): void {
  const { prefix, logLevel, logSerializers, ...own } = options as Record<string, unknown>
  checkOptions(own, PLUGIN_RULES)
  checkEachFormat('revive', options.revive, REVIVER)
  checkEachFormat('send', options.send, FUNCTION)
}

function checkEachFormat (option: string, formats: object | boolean | undefined, formatRule: Rule): void {
  for (const [format, value] of Object.entries(formats ?? {})) {
    if (value !== undefined) checkOption(`${option}.${format}`, value, formatRule)
  }
}

/** Refuses a replacement for `app.json` that is not a provider instance. */
export function checkProvider (provider: unknown): void {
  if (isProvider(provider)) return
  throw invalidOption('json', 'must be a JSONProvider instance: app.json = new MyProvider(app).')
}

/** The provider that the options ask for, with their attributes set on it. */
export function createProvider (app: FastifyInstance, options: JSONProviderOptions): JSONProvider {
  const { provider: Given = DefaultJSONProvider, default: convert } = options
  const provider: JSONProvider & Partial<DefaultJSONProvider> = typeof Given === 'function' ? new Given(app) : Given
  checkOption('provider', provider, PLUGIN_RULES.provider)

  if (options.revive && roundsLargeIntegers(provider)) provider.largeIntegers = 'bigint'
  for (const name of Object.keys(ATTRIBUTE_RULES) as Array<keyof ProviderAttributes>) {
    if (options[name] !== undefined) Object.assign(provider, { [name]: options[name] })
  }

  if (convert !== undefined) {
    const fallback = (provider.default ?? DefaultJSONProvider.prototype.default).bind(provider)
    provider.default = (value) => convert(value, fallback)
  }
  return provider
}
