import type { FastifyInstance } from 'fastify'
import { invalidOption } from '../errors.js'
import { BOOLEAN, checkOption, checkOptions, FUNCTION, OBJECT, rule, type Rules } from '../options.js'
import { DefaultJSONProvider } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { ATTRIBUTE_RULES, type DefaultFunction, type ProviderAttributes } from '../provider/options.js'
import type { SessionOptions } from '../session/options.js'
import { isObject } from '../values/objects.js'

/** The plugin's options. Each provider attribute, when given, is set on the provider. */
export interface JSONProviderOptions extends Partial<ProviderAttributes> {
  /** A provider class or instance, which becomes `app.json`. Default `DefaultJSONProvider`. */
  provider?: JSONProvider | (new (app: FastifyInstance) => JSONProvider)
  /** Converts your own types. Leave the rest to `fallback(value)`. */
  default?: DefaultFunction
  /** Whether request bodies go through `app.json.loads`. Default `true`. */
  parseBody?: boolean
  /** Turns on `request.session`. Without it the plugin adds nothing that has to do with cookies. */
  session?: SessionOptions
}

const isProvider = (value: unknown): boolean =>
  isObject(value) && ['dumps', 'loads', 'response'].every((method) => typeof value[method] === 'function')

const PLUGIN_RULES: Rules<JSONProviderOptions> = {
  provider: rule('a JSONProvider class or instance, with dumps() and loads()', (value) =>
    isProvider(value) || (typeof value === 'function' && typeof value.prototype?.response === 'function')),
  ...ATTRIBUTE_RULES,
  default: FUNCTION,
  parseBody: BOOLEAN,
  session: OBJECT
}

/** Refuses wrong and misspelt options. Fastify's own pass. */
export function checkPluginOptions (options: JSONProviderOptions): void {
  const { prefix, logLevel, logSerializers, ...own } = options as Record<string, unknown>
  checkOptions(own, PLUGIN_RULES)
}

/** Refuses a replacement for `app.json` that is not a provider instance. */
export function checkProvider (provider: unknown): void {
  if (!isProvider(provider)) throw invalidOption('json', 'must be a JSONProvider instance: app.json = new MyProvider(app).')
}

/** The provider that the options ask for, with their attributes set on it. */
export function createProvider (app: FastifyInstance, options: JSONProviderOptions): JSONProvider {
  const { provider: Given = DefaultJSONProvider, default: convert } = options
  const provider: JSONProvider & Partial<DefaultJSONProvider> = typeof Given === 'function' ? new Given(app) : Given
  checkOption('provider', provider, PLUGIN_RULES.provider)
  for (const name of Object.keys(ATTRIBUTE_RULES) as Array<keyof ProviderAttributes>) {
    if (options[name] !== undefined) Object.assign(provider, { [name]: options[name] })
  }
  if (convert !== undefined) {
    const fallback = (provider.default ?? DefaultJSONProvider.prototype.default).bind(provider)
    provider.default = (value) => convert(value, fallback)
  }
  return provider
}
