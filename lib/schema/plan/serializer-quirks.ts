// Versions of Fastify's serializer (fast-json-stringify) read some schemas differently.
// The app's version is probed, so that the plugin hides the same fields.

/** Compiles a schema as the app would without the plugin. */
export type CompileAsStock = (schema: object) => (value: unknown) => string

/** The behaviours that differ between versions. Each comment names the version of the last change. */
export interface SerializerQuirks {
  /** 7.1.5: keywords beside a `$ref` are merged into its target, and not ignored. */
  mergesBesideRef: boolean
  /** 7.1: an `else` counts without a `then`. */
  takesElseAlone: boolean
  /** Before 7.1: in a list of types, `object` takes an array too. */
  takesArrayForObject: boolean
  /** 6.2: when a branch is tested, anything with a `toJSON` is a string, and not only a `Date`. */
  takesToJsonForString: boolean
  /**
   * All but 6.2 and 6.3: a subschema whose `$ref` can be resolved in two ways keeps its first reading
   * within a route.
   */
  keepsFirstReading: boolean
  /** 7.3: a branch that is a bare `$ref` is read in its place, and not as a copy. */
  readsBranchInPlace: boolean
}

/** Probes a serializer with small schemas. Each probe checks whether `sent` appears in the output. */
export function detectQuirks (compile: CompileAsStock): SerializerQuirks {
  const sends = (schema: object, value: unknown): boolean => compile(schema)(value).includes('sent')
  const sent = { sent: 1 }

  const besideRef = { definitions: { closed: closed() }, $ref: '#/definitions/closed', ...open() }
  const elseAlone = { ...closed(), if: { type: 'null' }, else: open() }
  const ifString = { if: { type: 'string' }, then: { const: 'sent' }, else: closed() }
  const reachedTwice = { definitions: { part: open() }, properties: { first: inner(), second: { $ref: 'inner' } } }
  const bareBranch = { anyOf: [{ $ref: '#/definitions/inner' }] }
  const inBranch = { definitions: { part: open(), inner: inner() }, properties: { union: bareBranch } }

  return {
    mergesBesideRef: sends(besideRef, sent),
    takesElseAlone: sends(elseAlone, sent),
    takesArrayForObject: !sends({ type: ['object', 'array'] }, [sent]),
    takesToJsonForString: sends(ifString, { toJSON: String }),
    keepsFirstReading: sends(reachedTwice, { second: { part: sent } }),
    readsBranchInPlace: sends(inBranch, { union: { part: sent } })
  }
}

// These are functions because the serializer changes the schemas that it is given.

function open (): object {
  return { type: 'object', additionalProperties: true }
}

function closed (): object {
  return { type: 'object' }
}

/** A schema whose `part` is closed, unless its `$ref` is resolved against the enclosing document. */
function inner (): object {
  const properties = { part: { $ref: '#/definitions/part' } }
  return { $id: 'inner', type: 'object', definitions: { part: closed() }, properties }
}
