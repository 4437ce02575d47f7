// Ajv coerces a value for each union branch that it tries, even if a later branch fits the value unchanged.
// On a route with `revive`, one rule undoes that: a value that is valid as it was sent stays as it was sent.
import { isStackOverflow } from '../errors.js'
import type { AjvValidator, Validator } from '../fastify-internals/validators.js'
import type { RememberAsSent } from '../schema/request-schema.js'
import { setField, type Fields } from '../values/objects.js'
import { TOO_DEEP } from './schema-error.js'

type Context = Parameters<Validator>[1]

/** Wraps an Ajv validator to undo needless coercion. The wrapper accepts no request that Ajv rejects. */
export function keepingAsSent (validate: AjvValidator, rememberAsSent: RememberAsSent): AjvValidator {
  const validateAndRestore: Validator = (value, context) => {
    const restore = rememberAsSent(value)
    const verdict = validate(value, context)
    if (validate.$async) return (verdict as Promise<unknown>).then(() => putBack(restore, value, context))

    if (verdict) putBack(restore, value, context)
    return verdict
  }

  const wrapper: Validator = (value, context) => {
    try {
      const verdict = validateAndRestore(value, context)
      wrapper.errors = validate.errors
      return verdict
    } catch (error) {
      if (!isStackOverflow(error)) throw error
      wrapper.errors = [TOO_DEEP]
      return validate.$async ? Promise.reject(new Error(TOO_DEEP.message)) : false
    }
  }

  // Inherit the Ajv validator's properties, which Fastify and callers of `getValidationFunction()` read.
  return Object.setPrototypeOf(wrapper, validate) as AjvValidator
}

function putBack (restore: ReturnType<RememberAsSent>, value: unknown, context: Context): void {
  const validated = context === undefined ? value : context.parentData[context.parentDataProperty]
  const restored = restore(validated)
  if (restored === validated) return

  if (context !== undefined) {
    context.parentData[context.parentDataProperty] = restored
    return
  }
  // Fastify 5.0 and `validateInput()` pass no parent, so the top level can change only in place.
  for (const [key, member] of Object.entries(restored as Fields)) setField(value as Fields, key, member)
}
