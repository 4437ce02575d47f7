// What a schema filter hands straight to our encoder, to spare both sides an object or a string.
// No other code may see these: an overridden `dumps` or `response` gets ordinary values.

/** An object as two lists. An `undefined` value leaves its key out. */
export class FieldList {
  constructor (readonly keys: readonly string[], readonly values: readonly unknown[]) {}
}

/** A valid time that is written in ISO form, whatever `dateFormat` says. */
export class IsoTime {
  constructor (readonly time: number) {}
}
