// The factories from which Fastify builds each scope's validator compiler and serializer compiler.
import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import type { FastifyInstance } from 'fastify'
import type { Fields } from '../values/objects.js'
import { PrivateSymbol } from './private-symbol.js'

type SerializerFactory = ReturnType<typeof SerializerSelector>

type ValidatorFactory = (sharedSchemas: unknown, options: { customOptions?: Fields }) => unknown

interface Factories {
  buildValidator: ValidatorFactory
  buildSerializer: SerializerFactory
}

interface SchemaController {
  parent?: SchemaController
  /** After `setSchemaController()`, a factory may be missing here. The parent's then applies. */
  compilersFactory: Partial<Factories>
  /** Child scopes take their factories from here. */
  opts: { compilersFactory: Partial<Factories>, isCustomSerializerCompiler: boolean }
}

export const SCHEMA_CONTROLLER = new PrivateSymbol<SchemaController>('fastify.schemaController')

/** Maps each of the plugin's factories to the factory that it replaced. */
const replacedFactories = new WeakMap<object, unknown>()
const STOCK_FACTORY = SerializerSelector()

function originalOf<Factory extends object> (factory: Factory): Factory {
  return replacedFactories.get(factory) as Factory | undefined ?? factory
}

function factoryOf<Name extends keyof Factories> (controller: SchemaController, name: Name): Factories[Name] {
  return controller.compilersFactory[name] as Factories[Name] | undefined ?? factoryOf(controller.parent!, name)
}

/**
 * Replaces a compiler factory for this scope, and for the child scopes that are created from now on.
 * `setSchemaController()` would replace the app's own factories, and change which validator child scopes get.
 */
function replaceFactory<Name extends keyof Factories> (
  controller: SchemaController,
  name: Name,
  replace: (original: Factories[Name]) => Factories[Name]
): void {
  const withReplacement = (factories: Partial<Factories>, factory: Factories[Name]): Partial<Factories> => {
    // A nested registration inherits no options, so it starts from the factory that the outer one replaced.
    const original = originalOf(factory)
    const replacement = replace(original)
    replacedFactories.set(replacement, original)
    return { ...factories, [name]: replacement }
  }

  controller.compilersFactory = withReplacement(controller.compilersFactory, factoryOf(controller, name))

  const { opts } = controller
  const forChildren = opts.compilersFactory[name] as Factories[Name] | undefined
  if (forChildren === undefined) return
  controller.opts = { ...opts, compilersFactory: withReplacement(opts.compilersFactory, forChildren) }
}

/** Replaces Fastify's default serializer factory. An app's custom factory or compiler is left alone. */
export function replaceStockSerializerFactory (
  app: FastifyInstance,
  replace: (stockFactory: SerializerFactory) => SerializerFactory
): void {
  const controller = SCHEMA_CONTROLLER.read(app)
  replaceFactory(controller, 'buildSerializer', (factory) => {
    return isStockFactory(factory, controller) ? replace(factory) : factory
  })
}

/** Changes the `ajv.customOptions` of this scope's validator. The public API sets them only in `Fastify()`. */
export function changeValidatorOptions (
  app: FastifyInstance,
  change: (ajvOptions: Fields | undefined) => Fields | undefined
): void {
  replaceFactory(SCHEMA_CONTROLLER.read(app), 'buildValidator', (factory) => (sharedSchemas, options) => {
    return factory(sharedSchemas, { ...options, customOptions: change(options.customOptions) })
  })
}

function isStockFactory (factory: SerializerFactory, controller: SchemaController): boolean {
  if (String(factory) === String(STOCK_FACTORY)) return true

  // The source text may differ between versions, so fall back on the name and `isCustomSerializerCompiler`.
  // Only the server option sets that flag, and Fastify 5.0 sets it wrongly.
  let root = controller
  while (root.parent !== undefined) root = root.parent
  const { compilersFactory, isCustomSerializerCompiler } = root.opts
  const ofServer = originalOf(compilersFactory.buildSerializer!)
  return factory === ofServer && factory.name === STOCK_FACTORY.name && !isCustomSerializerCompiler
}
